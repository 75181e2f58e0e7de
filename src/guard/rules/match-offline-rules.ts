import { fixKey, wholeCallKey } from "../../blame/cue-keys.js";
import { isReliedOn, suspectsOf } from "../../blame/suspects.js";
import { type CallSite, workspaceOf } from "../../calls/call-site.js";
import { parseCall } from "../../calls/parse-call.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import { matchRule } from "../../rules/match-rule.js";
import { commandsNamedIn, summarizeLessonRule } from "../../rules/rule.js";
import type { OfflineRules } from "../../schemas/hook.js";
import type { Lesson } from "../../schemas/lesson.js";
import { clip } from "../../text/clip.js";
import { extractCommand } from "../../text/command.js";
import { newCue } from "../cues/cue.js";
import { commandMatcher } from "../cues/stated-cues.js";
import type { Breach } from "./breaches.js";

const MAX_CALL_LENGTH = 1024 * 1024;

/** By a hook's copy of its server's rules: the `when`s that a call breaks, and the critical mistakes that it repeats. */
export function matchOfflineRules(
  rules: OfflineRules,
  { tool, action }: Call,
  site: CallSite,
  branch: string | undefined,
  now: number,
): { breaches: Breach[]; criticalLessons: Lesson[] } {
  const inForce = rules.lessons.filter(({ expires_at }) => expires_at === null || expires_at > now);
  if (inForce.length === 0) return { breaches: [], criticalLessons: [] };
  const workspace = workspaceOf(site, []);
  const call = parseCall({ tool, action: clip(action.trim(), MAX_CALL_LENGTH) }, workspace);
  const checkout = { ...workspace, branch };

  const breaches = inForce.flatMap(({ lesson, whens }) =>
    whens.flatMap((when) => {
      const match =
        matchRule({ when }, call, checkout) &&
        matchRule({ when, allowed: commandsNamedIn(lesson.fix) }, call, checkout);
      return match ? [{ ...summarizeLessonRule(lesson, when), lesson, ...match }] : [];
    }),
  );
  const isMet = cueMatcher(call, site);
  const criticalLessons = inForce
    .filter(
      ({ lesson: { fix }, cues }) => cues.some(isMet) && fixKey(extractCommand(fix ?? "")) !== fixKey(call.action),
    )
    .map(({ lesson }) => lesson);
  return { breaches, criticalLessons };
}

function cueMatcher(call: ParsedCall, site: CallSite): (cue: OfflineRules["lessons"][0]["cues"][0]) => boolean {
  const commandFor = commandMatcher(call);
  const suspects = suspectsOf(call, site.machine).filter(isReliedOn);
  return (cue) =>
    cue.needs.length > 0
      ? commandFor(newCue({ ...cue, project: site.project, family: "", last_seen: 0 })) !== undefined
      : cue.key === wholeCallKey(call) ||
        suspects.some(({ key, cueKey, size = 0 }) => [key, cueKey].includes(cue.key) && size >= (cue.size ?? 0));
}
