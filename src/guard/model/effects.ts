// Deciding and learning change nothing themselves. They give effects, which `storage/` commits.

import type { CallSite } from "../../calls/call-site.js";
import type { Call } from "../../calls/parsed-call.js";
import type { Denial } from "../../schemas/denials.js";
import type { RecordInput } from "../../schemas/record.js";
import type { Sighting, StoredReason } from "../../store/guard-schema.js";
import type { Token } from "../../store/schema.js";
import { type AnyMistakeCue, type MistakeCue, withTrack } from "./cue.js";
import type { Mark } from "./marks.js";
import type { ProjectState } from "./project-state.js";
import type { Session } from "./session.js";
import type { Objection } from "./snapshot.js";

/** A lesson's id or, for a lesson that may not be stored yet, the effect that records it. */
export type LessonRef = string | RecordEffect;

/** Adds a record to the log. The call is kept as an example, in the metadata. */
export interface RecordEffect {
  type: "record";
  sighting: Sighting;
  about: Pick<RecordInput, "action" | "fix" | "severity" | "metadata" | "source" | "when">;
  /** The lesson that it repeats, whatever its words. */
  joins?: LessonRef | undefined;
}

/** A change to the lessons, and so an event. */
export type LessonEffect =
  | RecordEffect
  /** A call used a lesson's fix, and worked. With a `text`, the lesson takes that as a new fix if it lacks it. */
  | { type: "fixWorked"; lesson: LessonRef; key: string; text?: string }
  | { type: "retireFix"; lesson: LessonRef; key: string }
  /** Archives a rejection that has been recorded only once, or brings back one that was archived for that. */
  | { type: "archiveIfFirst" | "restoreIfArchived"; lesson: LessonRef; reason: string };

/** A change to the guard's own state, which is not in the log. */
export type Effect<Lesson = string> =
  | { type: "saveSession"; session: Session }
  /** `at` is the time of a call that is reported late, so that an import of old calls pushes out no later marks. */
  | { type: "setMarks"; marks: Mark[]; at?: number }
  | { type: "saveProject"; project: ProjectState }
  | { type: "saveCue"; cue: MistakeCue<Lesson> }
  /** Being given as a warning counts as a use, so that a lesson which works is not pruned. */
  | { type: "countWarnings"; lessons: string[]; at: number }
  | { type: "noteDenial"; outcome: Denial["outcome"]; call: Call; reasons: StoredReason[]; rewrite?: string };

/** Whether an effect is about one session alone. Only these are kept while a server is down. */
export const isOfSession = ({ type }: Effect): boolean => type === "saveSession" || type === "setMarks";

export const withWarningCounted = <Each extends AnyMistakeCue>(cue: Each, now: number): Each =>
  withTrack(cue, { warnings: cue.track.warnings + 1, warnedAt: now });

export const lessonsOf = (objections: readonly Objection[]): string[] => [
  ...new Set(objections.flatMap(({ match }) => match.cue.lesson ?? [])),
];

/** For whom effects are committed, and when. */
export interface Committer {
  site: CallSite;
  now: number;
  /** On a server, the token that the call came with. */
  token?: Pick<Token, "id" | "role"> | undefined;
}
