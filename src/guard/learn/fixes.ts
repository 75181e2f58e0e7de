import { fixKey } from "../../blame/cue-keys.js";
import { withoutRoot } from "../../blame/error-lines.js";
import type { FoundFix } from "../../blame/families/family.js";
import { bypassesCheck } from "../../blame/families/find-fix.js";
import { isReliedOn, type ScopedSuspect } from "../../blame/suspects.js";
import { hasFlag, textOf } from "../../calls/invocation.js";
import type { Command } from "../../calls/parsed-call.js";
import { changeBy } from "../../calls/programs.js";
import { clip } from "../../text/clip.js";
import type { LessonRef } from "../model/effects.js";
import { type OpenFailure, reparseFailure } from "../model/session.js";
import { providesCulprit } from "../model/situation.js";
import type { CallSnapshot, OutcomeSnapshot } from "../model/snapshot.js";
import { addFix, type Draft } from "./draft.js";
import { withLesson } from "./failures.js";

/** A fix must follow its failure within this many of the agent's calls, and a doubtful fix sooner. */
const MAX_CALLS_BEFORE_FIX = { any: 8, doubtful: 3 };
const MAX_FIX_LENGTH = 200;

/** The parts of a call that are known to have worked. */
export interface WorkingParts {
  commands: Command[];
  suspects: ScopedSuspect[];
}

export function workingParts({ call, suspects }: CallSnapshot): WorkingParts {
  const isRealRun = (command: Command): boolean => isReliedOn({ command }) && !hasFlag(command, /^--(?:help|version)$/);
  const commands = call.commands.filter(isRealRun);
  return { commands, suspects: suspects.filter(({ command }) => !command || commands.includes(command)) };
}

/**
 * Looks in a call that worked for the fixes of the failures before it. Gives the failures that still wait, and the
 * last lesson that got a fix.
 */
export function learnFixes(
  draft: Draft,
  snapshot: OutcomeSnapshot,
  working: WorkingParts,
  waiting: readonly OpenFailure[],
): { stillOpen: OpenFailure[]; fixed: LessonRef | undefined } {
  for (const { lesson, key } of snapshot.fixes) draft.lessonEffects.push({ type: "fixWorked", lesson, key });
  const stillOpen: OpenFailure[] = [];
  let fixed: LessonRef | undefined;
  for (const failure of waiting) {
    const worksNow = working.suspects.some(({ cueKey, isProbe }) => cueKey === failure.cues[0] && !isProbe);
    const difference = worksNow && failure.install ? { fix: failure.install } : findFixFor(failure, snapshot, working);
    const lesson = difference && proposeFix(draft, failure, difference);
    fixed = lesson ?? fixed;
    if (lesson || worksNow || (failure.calls_since ?? 0) >= MAX_CALLS_BEFORE_FIX.any) continue;
    const install = working.commands.find((command) => {
      const change = changeBy(command, snapshot.call);
      return change?.installs && providesCulprit(change, failure);
    });
    // A failure takes only one doubtful fix, so its time for those is used up. A sure fix may still come.
    const calls_since = difference
      ? Math.max(failure.calls_since ?? 0, MAX_CALLS_BEFORE_FIX.doubtful)
      : failure.calls_since;
    const installed = install && { install: clip(textOf(install.words), MAX_FIX_LENGTH) };
    stillOpen.push({ ...failure, calls_since, ...installed });
  }
  return { stillOpen, fixed };
}

/** The fix that a call which worked shows for an earlier failure, if it is short and takes no shortcut. */
function findFixFor(failure: OpenFailure, snapshot: CallSnapshot, working: WorkingParts): FoundFix | undefined {
  const { call, workspace, site } = snapshot;
  const before = reparseFailure(failure, workspace, site.machine);
  if (!before || before.suspect.isTransient) return undefined;
  const { family } = before.suspect;
  const suspects = working.suspects.filter((each) => each.family === family);
  const retry = { call, commands: working.commands, suspects };
  const difference = family.findFix?.(before.suspect, retry, before.call);
  if (!difference || difference.fix.length > MAX_FIX_LENGTH || difference.fix.includes("\n")) return undefined;
  if (difference.isDoubtful && (failure.calls_since ?? 0) > MAX_CALLS_BEFORE_FIX.doubtful) return undefined;
  const retried = working.commands.map(({ prefix, words }) => textOf([...prefix, ...words])).join("\n") || call.action;
  if (bypassesCheck(failure.action, retried)) return undefined;
  return { ...difference, fix: withoutRoot(difference.fix, call) };
}

/** Gives a failure the fix that was just seen to work, and makes it a lesson if it is none yet. */
function proposeFix(draft: Draft, failure: OpenFailure, { fix, isDoubtful }: FoundFix): LessonRef | undefined {
  const [cue, ...otherViews] = failure.cues.map(draft.learned);
  if (!cue) return undefined;
  if (isDoubtful && cue.doubtfulFix !== fix) {
    draft.save({ ...cue, doubtfulFix: fix });
    return undefined;
  }
  const { lesson } = withLesson(draft, cue);
  if (!lesson) return undefined;
  for (const each of [cue, ...otherViews]) if (each) draft.save({ ...each, lesson: each.lesson ?? lesson, held: null });
  addFix(draft, lesson, fix);
  return lesson;
}

/** A fix that has itself become a mistake, in more than one session, is no longer given. */
export function retireFailedFixes(draft: Draft, { culprits, fixes }: OutcomeSnapshot): void {
  for (const { cueKey, label } of culprits) {
    const cue = draft.learned(cueKey);
    if (!cue?.lesson || (cue.sessions ?? 0) < 2) continue;
    for (const { lesson, key } of fixes)
      if (key === fixKey(label)) draft.lessonEffects.push({ type: "retireFix", lesson, key });
  }
}

/** The keys of all the fixes that a call could be a use of. */
export function keysOfPossibleFixes(snapshot: CallSnapshot): string[] {
  const { commands, suspects } = workingParts(snapshot);
  const forms = [
    snapshot.call.text,
    ...suspects.filter(({ isProbe, family }) => !isProbe && family.findFix).map(({ label }) => label),
    ...commands.flatMap(({ words }) => words.slice(0, 6).map((_, at) => textOf(words.slice(0, at + 1)))),
  ];
  return [...new Set(forms)]
    .filter((form, at) => at === 0 || form.length <= MAX_FIX_LENGTH)
    .slice(0, 100)
    .map(fixKey);
}
