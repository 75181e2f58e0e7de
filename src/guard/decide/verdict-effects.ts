// What is stored for each kind of verdict.

import type { Call } from "../../calls/parsed-call.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { StoredReason } from "../../store/guard-schema.js";
import { fingerprint } from "../../text/fingerprint.js";
import { type Effect, lessonsOf, withWarningCounted } from "../model/effects.js";
import { MARKS } from "../model/marks.js";
import { type ProjectState, withCounted, withRulesCounted } from "../model/project-state.js";
import { newOpenFailure, withOpenFailures } from "../model/session.js";
import { type Breach, isCritical, type Objection, type VerdictSnapshot } from "../model/snapshot.js";
import { marksOfTelling } from "./objections.js";
import { reasonOfCue, reasonOfPlan, reasonOfRule } from "./reasons.js";
import { type Ruling, withOutcomeIn } from "./rulings.js";

/** Counts a denial or an override, for the project and for each of its rules, and lists it with any other reasons. */
export function countedAndListed(
  { project, call }: { project: ProjectState; call: Call },
  outcome: "denied" | "asked" | "overridden",
  rules: readonly Breach[],
  otherReasons: readonly StoredReason[] = [],
): Effect[] {
  const isOverride = outcome === "overridden";
  const counted = withRulesCounted(project, rules, isOverride ? "overridden" : "stopped");
  return [
    { type: "saveProject", project: withCounted(counted, isOverride ? "denials_overridden" : "denials") },
    { type: "noteDenial", outcome, call, reasons: [...rules.map(reasonOfRule), ...otherReasons] },
  ];
}

const reasonsOfDenying = (objections: readonly Objection[]): StoredReason[] =>
  objections.filter(({ denies }) => denies).map(reasonOfCue);

/** Rules stop the call. The known mistakes that would have stopped it too are listed, so that all can be muted. */
export function ruleDenial(
  snapshot: VerdictSnapshot,
  stopping: readonly Ruling[],
  objections: readonly Objection[],
  { canAsk }: { canAsk: boolean },
): Effect[] {
  const { call, session } = snapshot;
  const asks = canAsk && stopping.some(isCritical);
  return [
    { type: "setMarks", marks: stopping.map((ruling) => MARKS.toldOfBreach(snapshot, ruling)) },
    { type: "saveSession", session: { ...session, denied: asks ? undefined : fingerprint(call.action) } },
    ...countedAndListed(snapshot, asks ? "asked" : "denied", stopping, reasonsOfDenying(objections)),
  ];
}

/** Known mistakes stop the call. */
export function cueDenial(snapshot: VerdictSnapshot, objections: readonly Objection[]): Effect[] {
  const { site, call, session } = snapshot;
  // What the agent does instead may be the fix that the lesson lacks.
  const opened = objections.flatMap(({ match: { suspect, cue } }) =>
    suspect && !suspect.isTransient
      ? [{ ...newOpenFailure(call, suspect, [cue.key], site, session.step), was_denied: true }]
      : [],
  );
  return [
    told(snapshot, objections),
    {
      type: "saveSession",
      session: { ...withOpenFailures(session, site.agent, opened), denied: fingerprint(call.action) },
    },
    ...countedAndListed(snapshot, "denied", [], reasonsOfDenying(objections)),
    ...warningsCounted(snapshot, objections),
  ];
}

/** A program's own policy stops the call. That may be for a mere warning, or for lessons that a plan recalls. */
export function blockedByCaller(
  snapshot: VerdictSnapshot,
  { rulings, objections }: { rulings: readonly Ruling[]; objections: readonly Objection[] },
  recalled: readonly Lesson[],
): { reasons: number; effects: Effect[] } {
  const broken = withOutcomeIn(rulings, "deny", "ask", "warn");
  const others = [...objections.map(reasonOfCue), ...recalled.map(reasonOfPlan)];
  const effects = [...countedAndListed(snapshot, "denied", broken, others), ...warningsCounted(snapshot, objections)];
  return { reasons: broken.length + others.length, effects };
}

export function repair(snapshot: VerdictSnapshot, corrected: readonly Objection[], rewrite: string): Effect[] {
  return [
    { type: "noteDenial", outcome: "repaired", call: snapshot.call, reasons: corrected.map(reasonOfCue), rewrite },
    ...warningsCounted(snapshot, corrected),
  ];
}

/** The call goes through, although it may break rules: it is a repeat, or the guard only warns. */
export function passingRules(snapshot: VerdictSnapshot, rulings: readonly Ruling[]): Effect[] {
  const { site, session, marks } = snapshot;
  const [overridden, warning] = [withOutcomeIn(rulings, "override"), withOutcomeIn(rulings, "warn")];
  if (overridden.length + warning.length === 0) return [];
  // After two overrides a rule is quiet for the session. A warning stops nothing, so it counts as one.
  const overrides = [...overridden, ...warning].map(({ id }) =>
    MARKS.overrode(site, id, marks.has(MARKS.overrode(site, id, "once")) ? "twice" : "once"),
  );
  const told = warning.map((ruling) => MARKS.toldOfBreach(snapshot, ruling));
  const marking: Effect = { type: "setMarks", marks: [...overrides, ...told] };
  if (overridden.length === 0) return [marking];
  return [
    marking,
    // The override is counted here, so it must not count again when the call has run.
    { type: "saveSession", session: { ...session, denied: undefined } },
    ...countedAndListed(snapshot, "overridden", overridden),
  ];
}

/** The call goes through, although it may repeat known mistakes. The context is warned of those that are `untold`. */
export function passingCues(
  snapshot: VerdictSnapshot,
  all: readonly Objection[],
  untold: readonly Objection[],
): Effect[] {
  const reasons = reasonsOfDenying(all);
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
