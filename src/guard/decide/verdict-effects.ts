// What is stored for each kind of verdict.

import type { Lesson } from "../../schemas/lesson.js";
import type { StoredReason } from "../../store/guard-schema.js";
import { fingerprint } from "../../text/fingerprint.js";
import type { Effect } from "../model/effects.js";
import { lessonsOf, withWarningCounted } from "../model/effects.js";
import { MARKS } from "../model/marks.js";
import { withCounted, withRulesCounted } from "../model/project-state.js";
import { newOpenFailure, withOpenFailures } from "../model/session.js";
import type { Objection, VerdictSnapshot } from "../model/snapshot.js";
import { isCritical } from "../model/snapshot.js";
import { marksOfTelling } from "./objections.js";
import { reasonOfCue, reasonOfPlan, reasonOfRule } from "./reasons.js";
import type { Ruling } from "./rulings.js";
import { withOutcomeIn } from "./rulings.js";

/** Rules stop the call. The known mistakes that would have stopped it too are listed, so that all can be muted. */
export function ruleDenial(
  snapshot: VerdictSnapshot,
  stopping: readonly Ruling[],
  objections: readonly Objection[],
  { canAsk }: { canAsk: boolean },
): Effect[] {
  const { call, session, project } = snapshot;
  const asks = canAsk && stopping.some(isCritical);
  const counted = withRulesCounted(project, stopping, "stopped");
  const reasons = [...stopping.map(reasonOfRule), ...objections.filter(({ denies }) => denies).map(reasonOfCue)];
  return [
    { type: "setMarks", marks: stopping.map((ruling) => MARKS.toldOfBreach(snapshot, ruling)) },
    { type: "saveSession", session: { ...session, denied: asks ? undefined : fingerprint(call.action) } },
    { type: "saveProject", project: withCounted(counted, "denials") },
    { type: "noteDenial", outcome: asks ? "asked" : "denied", call, reasons },
  ];
}

/** Known mistakes stop the call. */
export function cueDenial(snapshot: VerdictSnapshot, objections: readonly Objection[]): Effect[] {
  const { site, call, session, project } = snapshot;
  // What the agent does instead may be the fix that the lesson lacks.
  const opened = objections.flatMap(({ match: { suspect, cue } }) =>
    suspect && !suspect.isTransient
      ? [{ ...newOpenFailure(call, suspect, [cue.key], site, session.step), was_denied: true }]
      : [],
  );
  const reasons = objections.filter(({ denies }) => denies).map(reasonOfCue);
  return [
    told(snapshot, objections),
    {
      type: "saveSession",
      session: { ...withOpenFailures(session, site.agent, opened), denied: fingerprint(call.action) },
    },
    { type: "saveProject", project: withCounted(project, "denials") },
    { type: "noteDenial", outcome: "denied", call, reasons },
    ...warningsCounted(snapshot, objections),
  ];
}

/** A program's own policy stops the call. That may be for a mere warning, or for lessons that a plan recalls. */
export function blockedByCaller(
  snapshot: VerdictSnapshot,
  { rulings, objections }: { rulings: readonly Ruling[]; objections: readonly Objection[] },
  recalled: readonly Lesson[],
): { reasons: StoredReason[]; effects: Effect[] } {
  const broken = withOutcomeIn(rulings, "deny", "ask", "warn");
  const counted = withRulesCounted(snapshot.project, broken, "stopped");
  const reasons = [...broken.map(reasonOfRule), ...objections.map(reasonOfCue), ...recalled.map(reasonOfPlan)];
  const effects: Effect[] = [
    { type: "saveProject", project: withCounted(counted, "denials") },
    { type: "noteDenial", outcome: "denied", call: snapshot.call, reasons },
    ...warningsCounted(snapshot, objections),
  ];
  return { reasons, effects };
}

export function repair(snapshot: VerdictSnapshot, corrected: readonly Objection[], rewrite: string): Effect[] {
  return [
    { type: "noteDenial", outcome: "repaired", call: snapshot.call, reasons: corrected.map(reasonOfCue), rewrite },
    ...warningsCounted(snapshot, corrected),
  ];
}

/** The call goes through, although it may break rules: it is a repeat, or the guard only warns. */
export function passingRules(snapshot: VerdictSnapshot, rulings: readonly Ruling[]): Effect[] {
  const { site, call, session, project, marks } = snapshot;
  const [overridden, warning] = [withOutcomeIn(rulings, "override"), withOutcomeIn(rulings, "warn")];
  if (overridden.length + warning.length === 0) return [];
  // After two overrides a rule is quiet for the session. A warning stops nothing, so it counts as one.
  const overrides = [...overridden, ...warning].map(({ id }) =>
    MARKS.overrode(site, id, marks.has(MARKS.overrode(site, id, "once")) ? "twice" : "once"),
  );
  const told = warning.map((ruling) => MARKS.toldOfBreach(snapshot, ruling));
  const marking: Effect = { type: "setMarks", marks: [...overrides, ...told] };
  if (overridden.length === 0) return [marking];
  const counted = withRulesCounted(project, overridden, "overridden");
  return [
    marking,
    // The override is counted here, so it must not count again when the call has run.
    { type: "saveSession", session: { ...session, denied: undefined } },
    { type: "saveProject", project: withCounted(counted, "denials_overridden") },
    { type: "noteDenial", outcome: "overridden", call, reasons: overridden.map(reasonOfRule) },
  ];
}

/** The call goes through, although it may repeat known mistakes. The context is warned of those that are `untold`. */
export function passingCues(
  snapshot: VerdictSnapshot,
  all: readonly Objection[],
  untold: readonly Objection[],
): Effect[] {
  const reasons = all.filter(({ denies }) => denies).map(reasonOfCue);
  const effects = untold.length > 0 ? [told(snapshot, untold)] : [];
  if (reasons.length > 0 && snapshot.wasDenied)
    effects.push({ type: "noteDenial", outcome: "overridden", call: snapshot.call, reasons });
  return effects;
}

function told(snapshot: VerdictSnapshot, objections: readonly Objection[]): Effect {
  const shown = objections.map(({ warning }) => MARKS.shown(snapshot, warning));
  return { type: "setMarks", marks: [...marksOfTelling(snapshot, objections), ...shown] };
}

function warningsCounted({ now }: VerdictSnapshot, objections: readonly Objection[]): Effect[] {
  return [
    ...objections.map(({ match }): Effect => ({ type: "saveCue", cue: withWarningCounted(match.cue, now) })),
    { type: "countWarnings", lessons: lessonsOf(objections), at: now },
  ];
}
