import type { Context } from "../lessons/context.js";
import { presentLessons } from "../lessons/present.js";
import { renderOff } from "../render/project.js";
import type { CheckReply } from "../schemas/guard.js";
import type { ParsedRequest } from "../schemas/methods.js";
import { offEntriesFor } from "../settings/switched-off.js";
import { lessonsById } from "../store/queries/lessons.js";
import type { Tx } from "../store/store.js";
import { callSiteOfRequest } from "./call-site-of-request.js";
import { decide, type Verdict } from "./decide/decide.js";
import { withOutcomeIn } from "./decide/rulings.js";
import { blockedByCaller } from "./decide/verdict-effects.js";
import { breachAsWarning } from "./decide/warnings.js";
import type { CallSnapshot, GuardSettings } from "./model/snapshot.js";
import { commitEffects } from "./storage/commit.js";
import { type Reader, readerOf } from "./storage/guard-store.js";
import { loadVerdictSnapshot } from "./storage/load-verdict.js";

type Request = ParsedRequest<"check">;

/** The `check` operation: the verdict that a hook would give on a call. It changes nothing. */
export function check(context: Context, request: Request): Promise<CheckReply> {
  return context.store.read(async (tx) => {
    const { reader, settings } = prepare(tx, context, request);
    // A caller with a token is on another machine, and what is switched off on this one does not concern it.
    const [off] = context.token ? [] : offEntriesFor(reader.site.cwd, reader.site.project);
    const switched_off = off ? renderOff(off) : settings.guard_mode === "off" && "guard_mode is off.";
    if (switched_off) return { verdict: "pass", confidence: 0, lessons: [], switched_off };
    const { verdict, snapshot } = await judge(reader, request, settings);
    return toCheckReply(verdict, snapshot);
  });
}

function prepare(tx: Tx, context: Context, request: Request): { reader: Reader; settings: GuardSettings } {
  const site = callSiteOfRequest(context, request);
  return {
    reader: readerOf(tx, { site, now: request.at ?? context.now(), token: context.token }),
    settings: { ...context.settings, guard_mode: request.guard_mode ?? context.settings.guard_mode },
  };
}

async function judge(reader: Reader, request: Request, settings: GuardSettings) {
  const snapshot = await loadVerdictSnapshot(reader, { ...request, whole: request, call: request }, settings);
  // No marks are stored here, so there is nothing that could fail to be remembered.
  return { snapshot, verdict: decide(snapshot, settings, { canAsk: false, canRemember: true }).verdict };
}

function toCheckReply(
  { action, rulings, objections, rewrite }: Verdict,
  { site, now, mutedObjections: muted }: CallSnapshot,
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
export function noteBlocked(context: Context, request: ParsedRequest<"noteBlocked">): Promise<{ reasons: number }> {
  return context.store.write(async (tx) => {
    const { reader, settings } = prepare(tx, context, request);
    const { verdict, snapshot } = await judge(reader, request, settings);
    const recalled = await presentLessons(tx, [...(await lessonsById(tx, request.lessons)).values()]);
    const { reasons, effects } = blockedByCaller(snapshot, verdict, recalled);
    await commitEffects(tx, reader, effects);
    return { reasons };
  });
}
