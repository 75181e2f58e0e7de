import type * as z from "zod";
import type { Denial, DenialReason } from "../schemas/denials.js";
import type { cueSchema } from "./cue-schema.js";

// The guard's state as it is stored, in tables, JSON stores and exported logs. The names of these fields never change.

/** A row of `cues`, with its JSON parsed. The guard reads it as one of the kinds in `guard/model/cue.ts`. */
export type StoredCue = z.output<ReturnType<typeof cueSchema>>;

/** One occurrence of a failure. */
export type Sighting = NonNullable<StoredCue["held"]>;

/** How many calls failed, and how many there were. Older ones count for less. */
export type FailureCounts = [failures: number, calls: number];

/** Whether a cue was learned from a failed call. The others are made from lessons, and so follow from the log. */
export const isLearnedRow = (cue: Pick<StoredCue, "taught_by">): boolean => cue.taught_by === "";

/** The `family` of a cue that was made from a recorded mistake, and of one that watches for a lesson's fix. */
export const STATED_FAMILY = "told";
export const FIX_FAMILY = "fix";

/** How the names start under which the `record` of a fix's cue counts the fix's successes on each machine. */
export const SEEN_WORKING_ON = "seen working @";

export const ZERO_COUNTS = {
  calls: 0,
  failures: 0,
  warnings: 0,
  warned_failed: 0,
  warned_succeeded: 0,
  warned_changed: 0,
  denials: 0,
  denials_overridden: 0,
};
export type GuardCounts = typeof ZERO_COUNTS;

/** The note that the guard keeps for each project. */
export interface StoredProjectState {
  /** For each kind of cue, how often those of this project failed while they were new. */
  odds: Record<string, FailureCounts>;
  /** A store of an earlier release lacks the newer counts. */
  counts: Partial<GuardCounts>;
  /** The checkouts in which its calls have run. */
  roots?: string[];
  /** How far the log has been searched for imported lessons that have no cue. */
  taught_through?: number;
  /** By the id of a rule. `muted` is true only for a mute of format 3, which has yet to be put in the log. */
  rules?: Record<string, { stopped: number; overridden: number; muted: boolean }>;
}

export interface StoredReason extends Omit<DenialReason, "muted" | "marked_wrong"> {
  /** The project of the lesson that it quotes. A purge there must find it. */
  project?: string;
}

/** A denial, a repair or an override. */
export interface StoredDenial extends Omit<Denial, "at" | "project" | "reasons"> {
  /** The id of the token that the hook came with. */
  token?: string;
  reasons: StoredReason[];
}
