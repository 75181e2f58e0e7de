import type * as z from "zod";
import type { Context } from "../lessons/context.js";
import { presentLessons } from "../lessons/present.js";
import { renderOff } from "../render/project.js";
import type { BlockedRequest, CheckReply, CheckRequest } from "../schemas/guard.js";
import { offEntriesFor } from "../settings/switched-off.js";
import { lessonsById } from "../store/queries/lessons.js";
import { callSiteOfRequest } from "./call-site-of-request.js";
import type { Abilities, Verdict } from "./decide/decide.js";
import { decide } from "./decide/decide.js";
import { withOutcomeIn } from "./decide/rulings.js";
import { blockedByCaller } from "./decide/verdict-effects.js";
import { breachAsWarning } from "./decide/warnings.js";
import type { Committer } from "./model/effects.js";
import type { CallSnapshot, GuardSettings } from "./model/snapshot.js";
import { commitEffects } from "./storage/commit.js";
import { readerOf } from "./storage/guard-store.js";
import { loadVerdictSnapshot } from "./storage/load-verdict.js";

type Request = z.output<typeof CheckRequest>;

/** `check` stores no marks, so there is nothing that it could fail to remember. */
const ABILITIES: Abilities = { canAsk: false, canRemember: true };

/** The `check` operation: the verdict that a hook would give on a call. It changes nothing. */
export function check(context: Context, request: Request): Promise<CheckReply> {
  return context.store.read(async (tx) => {
    const { settings, committer } = prepare(context, request);
    // A caller with a token is on another machine, and what is switched off on this one does not concern it.
    const [off] = context.token ? [] : offEntriesFor(committer.site.cwd, committer.site.project);
    const switched_off = off ? renderOff(off) : settings.guard_mode === "off" && "guard_mode is off.";
    if (switched_off) return { verdict: "pass", confidence: 0, lessons: [], switched_off };
    const snapshot = await loadVerdictSnapshot(
      readerOf(tx, committer),
      { ...request, whole: request, call: request },
      settings,
    );
    return toCheckReply(decide(snapshot, settings, ABILITIES).verdict, snapshot);
  });
}

function prepare(context: Context, request: Request): { settings: GuardSettings; committer: Committer } {
  return {
    settings: { ...context.settings, guard_mode: request.guard_mode ?? context.settings.guard_mode },
    committer: { site: callSiteOfRequest(context, request), now: request.at ?? context.now(), token: context.token },
  };
}

function toCheckReply(
  { action, rulings, objections, muted, rewrite }: Verdict,
  { site, now }: CallSnapshot,
): CheckReply {
  const enforced = withOutcomeIn(rulings, "deny", "ask", "warn").map((ruling) =>
    breachAsWarning(ruling, site.project, now),
  );
  const lessons = [...enforced, ...objections.map(({ warning }) => warning)];
  const rules = rulings.map(({ id, source, quote, stops, outcome }) => ({ id, source, quote, stops, outcome }));
  return {
    // A call that would be repaired does not run as it is, either.
    verdict: action === "deny" || action === "repair" ? "block" : action,
    confidence: Math.max(0, ...lessons.map(({ confidence }) => confidence)),
    lessons,
    ...(rewrite && { rewrite }),
    ...(rules.length > 0 && { rules }),
    ...(muted.length > 0 && { muted: muted.map(({ warning }) => warning) }),
  };
}

/** Counts and lists a call that a program has refused to run, after a `check` or a recall of `lessons`. */
export function noteBlocked(context: Context, request: z.output<typeof BlockedRequest>): Promise<{ reasons: number }> {
  return context.store.write(async (tx) => {
    const { settings, committer } = prepare(context, request);
    const snapshot = await loadVerdictSnapshot(
      readerOf(tx, committer),
      { ...request, whole: request, call: request },
      settings,
    );
    const recalled = await presentLessons(tx, [...(await lessonsById(tx, request.lessons)).values()]);
    const { reasons, effects } = blockedByCaller(snapshot, decide(snapshot, settings, ABILITIES).verdict, recalled);
    await commitEffects(tx, committer, effects);
    return { reasons: reasons.length };
  });
}
