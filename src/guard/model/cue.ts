// A cue is something that the guard watches for in a call. There are three kinds.

import type { MisuseCondition } from "../../schemas/misuse-condition.js";
import type { FailureCounts, Sighting } from "../../store/guard-schema.js";
import { shortHash } from "../../text/fingerprint.js";

/** What has happened since a cue last came up. Each situation has its own outcomes, since they differ so much. */
export type Situation =
  | "again" // it failed in this session, and nothing has changed
  | "edited" // it failed in this session, and what has changed is unlikely to help
  | "changed" // it failed, and since then something may have removed the cause
  | "worked" // it last succeeded, in this session
  | "fresh" // it last failed, in another session
  | "recovered"; // it last succeeded or was cured, in another session

/** How the calls that met a cue have ended. None of this is in the log, so a rebuild keeps it as it is. */
export interface TrackRecord {
  outcomes: Partial<Record<Situation, FailureCounts>>;
  /** Its last call succeeded, or its cause was cured. */
  recovered: boolean;
  warnings: number;
  warnedAt: number | null;
  lastSeen: number;
}

/** Where a learned cue holds. Its key ends with the machine or the folder. */
export type Scope =
  | { type: "project" }
  | { type: "machine"; machine: string }
  | { type: "folder"; folder: string }
  /** On any machine and in any folder. Such a cue was learned before cues had a scope. */
  | { type: "anywhere" };

/**
 * A part of a call that has failed. It lives until it is among the oldest of too many. `Lesson` is the way in which it
 * names its lesson: by an id, except while a call is being learned from, when that lesson may not be stored yet.
 */
export interface LearnedCue<Lesson = string> {
  kind: "learned";
  project: string;
  key: string;
  /** The name of the kind of error; see `blame/families/`. */
  family: string;
  /** What would have to be installed or created to cure it. It may be empty. */
  culprit: string;
  /** The part of the call in words, as in `git log --no-stat`. */
  label: string;
  scope: Scope;
  /** The smallest amount that has failed, for a culprit that has one. */
  size?: number | undefined;
  lesson: Lesson | null;
  /** Its latest failure, which is held here until the cue has a lesson. */
  held: Sighting | null;
  /** The fingerprint of its latest error. */
  error?: string | undefined;
  /** In how many sessions it has failed or was denied, and the latest of them. */
  sessions?: number | undefined;
  lastSession?: string | null | undefined;
  /** Its culprit had worked before it failed, and has not failed in a second session since. */
  hasWorked: boolean;
  /** For the general rule: a part with the cue's key is wrong if it meets one of these. */
  conditions?: MisuseCondition[] | undefined;
  /** Evidence has made it sure, though its family is not: the error and the retry agreed, or it failed again. */
  isProven?: boolean | undefined;
  /**
   * When it last failed, the files on this machine looked as if it would work. Then they prove nothing later either: a
   * hook's PATH, for one, need not be that of the agent's shell.
   */
  lookedCured?: boolean | undefined;
  /** A possible fix, which is accepted only when it follows the failure a second time. */
  doubtfulFix?: string | undefined;
  track: TrackRecord;
}

/** What a stated cue matches. */
export type Trigger =
  /** A command with all the words of `needs`, unless it has all those of `unless` too, which show it to be the fix. */
  | { type: "command"; needs: string[]; unless: string[] }
  /** The part of a call that has the cue's key, or that whole call. */
  | { type: "part"; culprit: string; size?: number | undefined };

/** A mistake that a person or an agent recorded. It lives as long as its lesson, and holds on any machine. */
export interface StatedCue {
  kind: "stated";
  project: string;
  key: string;
  lesson: string;
  trigger: Trigger;
  track: TrackRecord;
}

/** A lesson's fix, which is watched for to count the times that it works. It lives as long as its lesson. */
export interface FixCue {
  kind: "fix";
  project: string;
  key: string;
  lesson: string;
  /** By machine, how often a hook has seen it work there. */
  timesWorked: Record<string, number>;
  lastSeen: number;
}

/** A cue that can speak against a call. */
export type MistakeCue<Lesson = string> = LearnedCue<Lesson> | StatedCue;
export type Cue<Lesson = string> = MistakeCue<Lesson> | FixCue;
/** A cue, for code that does not look at its lesson. */
export type AnyMistakeCue = MistakeCue<unknown>;

export const newTrackRecord = (lastSeen: number): TrackRecord => ({
  outcomes: {},
  recovered: false,
  warnings: 0,
  warnedAt: null,
  lastSeen,
});

export const withTrack = <Each extends AnyMistakeCue>(cue: Each, change: Partial<TrackRecord>): Each => ({
  ...cue,
  track: { ...cue.track, ...change },
});

export function scopeOf({ machine, folder }: { machine?: string | undefined; folder?: string | undefined }): Scope {
  if (machine !== undefined) return { type: "machine", machine };
  return folder === undefined ? { type: "project" } : { type: "folder", folder };
}

export const holdsOnMachine = ({ scope }: LearnedCue<unknown>, machine: string): boolean =>
  scope.type !== "machine" || scope.machine === machine;

export const holdsAnywhere = (cue: AnyMistakeCue): boolean => cue.kind === "stated" || cue.scope.type === "anywhere";

/** The name of what would have to be installed or created to cure a cue. It is empty where nothing would. */
export function culpritOf(cue: AnyMistakeCue): string {
  if (cue.kind === "learned") return cue.culprit;
  return cue.trigger.type === "part" ? cue.trigger.culprit : "";
}

/** The words of the command that someone recorded, if that is what a cue matches. */
export const commandWordsOf = (cue: AnyMistakeCue): string[] | undefined =>
  cue.kind === "stated" && cue.trigger.type === "command" ? cue.trigger.needs : undefined;

/** Which kind of part a cue is about, such as "flag", "path" or, for a call as a whole, "call". */
export const partOf = ({ key }: { key: string }): string => key.split(" ", 1)[0] ?? "";

/** The id by which a cue is muted. The cues of one recorded lesson share it, as do those of one culprit on any machine. */
export function cueId(cue: AnyMistakeCue): string {
  if (cue.kind === "stated") return cueIdOfLesson(cue.lesson);
  const namesMachine = cue.scope.type === "machine" && cue.scope.machine !== "";
  return `c${shortHash(namesMachine ? cue.key.slice(0, cue.key.lastIndexOf(" @")) : cue.key)}`;
}

export const cueIdOfLesson = (lesson: string): string => `c${shortHash(lesson)}`;

export const hasNeverWorked = ({ track }: AnyMistakeCue): boolean =>
  Object.values(track.outcomes).every(([failures, calls]) => failures === calls);
