import { type Family, SURE_RECURRENCE } from "../../blame/families/family.js";
import { familyNamed } from "../../blame/families/index.js";
import type { Change } from "../../calls/parsed-call.js";
import type { FailureCounts, StoredCue } from "../../store/guard-schema.js";
import { STATED_FAMILY } from "../../store/guard-schema.js";
import type { Session } from "../state/session.js";

/** What has happened since a cue last came up. Each situation keeps its own record, since they differ so much. */
export type Situation =
  | "again" // it failed in this session, and nothing has changed
  | "edited" // it failed in this session, and what has changed is unlikely to help
  | "changed" // it failed, and since then something may have removed the cause
  | "worked" // it last succeeded, in this session
  | "fresh" // it last failed, in another session
  | "recovered"; // it last succeeded or was cured, in another session

/** For each family, kind of key and situation: how often a project's cues failed while they were new. */
export type Priors = Record<string, FailureCounts>;

/** A cue in one situation, with its family's estimate that it fails again in a later session. */
export interface CueSituation {
  cue: StoredCue;
  situation: Situation;
  recurrence: number;
}

export const STATED_RECURRENCE = 0.92;

/**
 * How a track record is averaged. `weight`: how many observations the prior is worth. `keep`: the factor by which each
 * new observation decays the older ones.
 */
const CUE_AVERAGING = { weight: 2, keep: 0.9 };
const KIND_AVERAGING = { weight: 3, keep: 0.98 };
/** A sure family's prior is worth this many observations, so that one cured cue does not overturn it. */
const SURE_WEIGHT = 40;
/** What a person or an agent reported stands through a few successes: a harmful command often exits with 0. */
const STATED_WEIGHT = 20;

const EMPTY_TALLY: FailureCounts = [0, 0];

/** Programs that come with a system or its package manager, and never with a project's dependencies. */
const SYSTEM_PROGRAM =
  /^(?:python[\d.]*|pip\d?|node|npm|p?npx|pnpm|yarn|bun|uv|go|cargo|ruby|java|docker(?:-compose)?|g?timeout|rg|fd|jq|yq|gh|git|tree|psql|sqlite3|redis-cli|wget|curl|make|zsh|tac|shellcheck)$/;

const nameParts = (name: string): string[] =>
  name
    .toLowerCase()
    .replace(/[=<>~@]=?[\d^].*|\[.*/, "")
    .replace(/[-_]/g, "")
    .split(/[/.]/);

/** Whether a change installs or creates a culprit. A package often adds to the name: `python3-yaml`, `pyyaml`. */
export function providesCulprit(
  { installs, names }: Change,
  { culprit, family }: Pick<StoredCue, "culprit" | "family">,
): boolean {
  if (culprit === "") return false;
  if (!installs) return names.some((name) => `/${name}/`.includes(`/${culprit}/`));
  const isDependency = family === STATED_FAMILY || familyNamed(family).curedBy === "dependencies";
  // `npm ci` or `source .venv/bin/activate` may bring anything that a project can depend on.
  if (names.length === 0) return isDependency && !SYSTEM_PROGRAM.test(culprit);
  const wanted = isDependency
    ? nameParts(culprit.replace(/^.*\//, "")).filter(Boolean)
    : [culprit.replace(/[-_]/g, "")];
  return names
    .flatMap(nameParts)
    .some((word) => wanted.some((each) => word === each || (each.length > 2 && word.includes(each))));
}

function mayCure(change: Change, cue: StoredCue): boolean {
  const { curedBy } = familyNamed(cue.family);
  return curedBy === "change" || (curedBy === "dependencies" && change.installs);
}

/** `earlier` is what the call itself changes before it gets to the cue. */
export function situationOf(cue: StoredCue, earlier: readonly Change[], session: Session): Situation {
  const [step, ok] = session.met[cue.key] ?? [0, undefined];
  const since = [...session.changes.filter((change) => change.step > step), ...earlier];
  const isProvided = since.some((change) => providesCulprit(change, cue));
  if (cue.family === STATED_FAMILY) return cue.culprit && (cue.recovered || isProvided) ? "changed" : "fresh";
  if (ok) return "worked";
  // A session edits files all the time. Until it has failed itself, only what touches the culprit counts.
  if (isProvided || (ok === false && since.some((change) => mayCure(change, cue)))) return "changed";
  if (cue.recovered) return "recovered";
  if (ok === undefined) return "fresh";
  // A cue for a whole call names no cause, so any call in between, even a read, may have removed it.
  return since.length > 0 || (cue.key.startsWith("call ") && step < session.step) ? "edited" : "again";
}

/** How likely a cue is to fail in a later session, without regard to its own track record. */
export function recurrenceOf(cue: StoredCue, suspect?: { family: Family; recurrence: number }): number {
  if (cue.family === STATED_FAMILY) return STATED_RECURRENCE;
  const family = familyNamed(cue.family);
  const recurrence = suspect?.family === family ? suspect.recurrence : family.recurrence;
  return cue.has_worked ? Math.min(recurrence, 0.5) : recurrence;
}

function initialEstimate({ cue, situation, recurrence }: CueSituation): number {
  if (situation === "fresh" || situation === "edited") return recurrence;
  if (situation !== "again") return 0.2;
  // Only the very same call, or the same missing thing, is likelier to fail for being in the same session.
  const isSame = /^(?:call|script|path|module) /.test(cue.key) && !cue.has_worked;
  return isSame ? Math.max(recurrence, cue.family === "bug" ? 0.6 : 0.85) : recurrence;
}

const priorKey = ({ cue, situation, recurrence }: CueSituation): string =>
  `${cue.family} ${cue.key.split(" ", 1)[0]} ${situation}${recurrence < familyNamed(cue.family).recurrence ? " unsure" : ""}`;

function estimate([failures, calls]: FailureCounts, guess: number, weight: number): number {
  return (failures + guess * weight) / (calls + weight);
}

/** How likely a call is to fail by a cue: its own record, starting from that of its kind. */
export function confidenceOf(encounter: CueSituation, priors: Priors): number {
  const { cue, situation } = encounter;
  const own = cue.record[situation] ?? EMPTY_TALLY;
  const guess = initialEstimate(encounter);
  if (cue.family === STATED_FAMILY)
    return estimate(own, guess, situation === "fresh" && !cue.culprit ? STATED_WEIGHT : CUE_AVERAGING.weight);
  // Once it has been edited, or in another session, a script of the same name is another script.
  if (cue.family === "bug" && situation !== "again") return 0;
  const weight = guess >= SURE_RECURRENCE ? SURE_WEIGHT : KIND_AVERAGING.weight;
  const ofKind = estimate(priors[priorKey(encounter)] ?? EMPTY_TALLY, guess, weight);
  return estimate(own, ofKind, CUE_AVERAGING.weight);
}

/** Adds one outcome to a cue's record and, while the cue is new, to that of its kind. */
export function countOutcome(encounter: CueSituation, priors: Priors, failed: boolean): void {
  const { cue, situation } = encounter;
  const add = ([failures, calls]: FailureCounts, keep: number): FailureCounts => [
    round(failures * keep + Number(failed)),
    round(calls * keep + 1),
  ];
  const own = cue.record[situation] ?? EMPTY_TALLY;
  const kind = priorKey(encounter);
  if (own[1] < 1.5 && cue.family !== STATED_FAMILY)
    priors[kind] = add(priors[kind] ?? EMPTY_TALLY, KIND_AVERAGING.keep);
  cue.record[situation] = add(own, cue.family === STATED_FAMILY ? 1 : CUE_AVERAGING.keep);
}

const round = (value: number): number => Math.round(value * 1000) / 1000;
