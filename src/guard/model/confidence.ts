import { type Family, SURE_RECURRENCE } from "../../blame/families/family.js";
import { familyNamed } from "../../blame/families/index.js";
import type { FailureCounts } from "../../store/guard-schema.js";
import { type AnyMistakeCue, culpritOf, type LearnedCue, partOf, type Situation, type TrackRecord } from "./cue.js";

/** For each family, kind of key and situation: how often a project's cues failed while they were new. */
export type Priors = Record<string, FailureCounts>;

/** A cue in one situation, with its family's estimate that it fails again in a later session. */
export interface CueSituation {
  cue: AnyMistakeCue;
  situation: Situation;
  recurrence: number;
}

export const STATED_RECURRENCE = 0.92;
const PROVEN_RECURRENCE = 0.95;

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

/** How likely a cue is to fail in a later session, without regard to its own track record. */
export function recurrenceOf(cue: AnyMistakeCue, suspect?: { family: Family; recurrence: number }): number {
  if (cue.kind === "stated") return STATED_RECURRENCE;
  const family = familyNamed(cue.family);
  const recurrence = suspect?.family === family ? suspect.recurrence : family.recurrence;
  if (cue.isProven) return Math.max(recurrence, PROVEN_RECURRENCE);
  // A difference that no error has confirmed is only a guess.
  const isGuess = cue.conditions !== undefined && cue.error === undefined;
  return cue.hasWorked || isGuess ? Math.min(recurrence, 0.5) : recurrence;
}

/** The chance of a failure before any outcome has been counted. */
function initialEstimate({ cue, situation, recurrence }: CueSituation): number {
  if (situation === "fresh" || situation === "edited") return recurrence;
  if (situation !== "again" || cue.kind === "stated") return 0.2;
  // Only the very same call, or the same missing thing, is likelier to fail for being in the same session.
  const isSame = ["call", "script", "path", "module"].includes(partOf(cue)) && !cue.hasWorked;
  return isSame ? Math.max(recurrence, cue.family === "bug" ? 0.6 : 0.85) : recurrence;
}

function priorKey(cue: LearnedCue<unknown>, { situation, recurrence }: CueSituation): string {
  const isUnsure = recurrence < familyNamed(cue.family).recurrence;
  return `${cue.family} ${partOf(cue)} ${situation}${cue.isProven ? " proven" : isUnsure ? " unsure" : ""}`;
}

function estimate([failures, calls]: FailureCounts, guess: number, weight: number): number {
  return (failures + guess * weight) / (calls + weight);
}

/** How likely a call is to fail by a cue: its own outcomes, starting from those of its kind. */
export function confidenceOf(encounter: CueSituation, priors: Priors): number {
  const { cue, situation } = encounter;
  const own = cue.track.outcomes[situation] ?? EMPTY_TALLY;
  const guess = initialEstimate(encounter);
  if (cue.kind === "stated")
    return estimate(own, guess, situation === "fresh" && !culpritOf(cue) ? STATED_WEIGHT : CUE_AVERAGING.weight);
  // Once it has been edited, or in another session, a script of the same name is another script.
  if (cue.family === "bug" && situation !== "again") return 0;
  const weight = guess >= SURE_RECURRENCE ? SURE_WEIGHT : KIND_AVERAGING.weight;
  const ofKind = estimate(priors[priorKey(cue, encounter)] ?? EMPTY_TALLY, guess, weight);
  return estimate(own, ofKind, CUE_AVERAGING.weight);
}

/** A cue's outcomes after one more call. While the cue is new, the call also counts for the priors of its kind. */
export function withOutcome(
  encounter: CueSituation,
  priors: Priors,
  failed: boolean,
): { outcomes: TrackRecord["outcomes"]; priors: Priors } {
  const { cue, situation } = encounter;
  const add = ([failures, calls]: FailureCounts, keep: number): FailureCounts => [
    round(failures * keep + Number(failed)),
    round(calls * keep + 1),
  ];
  const own = cue.track.outcomes[situation] ?? EMPTY_TALLY;
  const outcomes = { ...cue.track.outcomes, [situation]: add(own, cue.kind === "stated" ? 1 : CUE_AVERAGING.keep) };
  if (cue.kind === "stated" || own[1] >= 1.5) return { outcomes, priors };
  const kind = priorKey(cue, encounter);
  return { outcomes, priors: { ...priors, [kind]: add(priors[kind] ?? EMPTY_TALLY, KIND_AVERAGING.keep) } };
}

const round = (value: number): number => Math.round(value * 1000) / 1000;
