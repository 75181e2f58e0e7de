import { describeWhen } from "../../render/rule.js";
import { MemoryError } from "../../runtime/errors.js";
import type { LessonBrief } from "../../schemas/lesson.js";
import type { RecordInput, RecordReply } from "../../schemas/record.js";
import { eventByIdempotencyKey } from "../../store/queries/events.js";
import { resolveNode } from "../../store/queries/graph.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { activeFixes } from "../fixes.js";
import { briefOf, presentLesson, presentLessons, roundScore, shortenText } from "../present.js";
import type { Place } from "./place.js";

export const isSwitchedOff = ({ silenced, archived_by }: LessonState): boolean =>
  silenced === 1 || archived_by !== null;

export function statusOf(before: LessonState | undefined, after: LessonState): RecordReply["status"] {
  if (!before) return "new";
  if (before.status === "resolved" && after.status === "regressed") return "regressed";
  return before.archived_by && !after.archived_by ? "restored" : "repeated";
}

export function summarize(lesson: LessonState): Pick<RecordReply, "id" | "project" | "frequency" | "fix" | "stops"> {
  const [fix] = activeFixes(lesson);
  return {
    id: lesson.id,
    project: lesson.project,
    frequency: lesson.frequency,
    fix: fix ? shortenText(fix.text, 2000) : null,
    ...(lesson.whens.length > 0 && !isSwitchedOff(lesson) && { stops: lesson.whens.slice(0, 10).map(describeWhen) }),
  };
}

const NEXT_STEPS = {
  similar:
    "If a similar lesson is this same mistake, send this record again unchanged with same_as: its id, and the two become one. If this overturns its advice, do so with replaces: its id. Otherwise you are done.",
  joined: "If that is another mistake, call revise_lesson with change: split, and wording: your action.",
  replaced: "If the older lesson still holds, call revise_lesson on it with change: restore.",
};

/** The other lessons that a record's reply names, and what the caller can do about them. */
export async function otherLessons(
  tx: Tx,
  place: Place,
  { replaced, conflicts }: Record<"replaced" | "conflicts", LessonState[]>,
): Promise<Pick<RecordReply, "similar" | "joined" | "replaced" | "conflicts" | "next_step">> {
  const joined = place.foundBy === "whole" ? place.lesson : undefined;
  const similar = place.similar.filter(({ state }) => !replaced.some(({ id }) => id === state.id));
  const shown = await presentLessons(tx, [...replaced, ...conflicts, ...(joined ? [joined] : [])]);
  // The advice is what tells whether two lessons are the same.
  const briefs = new Map(shown.map((lesson) => [lesson.id, briefOf(lesson, true)]));
  const brief = ({ id }: LessonState): LessonBrief => briefs.get(id) as LessonBrief;
  const step = (joined && "joined") || (replaced.length > 0 && "replaced") || (similar.length > 0 && "similar");
  return {
    similar: similar.map((lesson) => ({
      ...briefOf(presentLesson(lesson), true),
      similarity: roundScore(lesson.similarity),
    })),
    ...(joined && { joined: brief(joined) }),
    ...(replaced.length > 0 && { replaced: replaced.map(brief) }),
    ...(conflicts.length > 0 && { conflicts: conflicts.map(brief) }),
    ...(step && { next_step: NEXT_STEPS[step] }),
  };
}

/** The reply to a record whose idempotency key has been used before, if it has. */
export async function replyToRetry(tx: Tx, project: string, report: RecordInput): Promise<RecordReply | undefined> {
  const earlier = report.idempotency_key && (await eventByIdempotencyKey(tx, project, report.idempotency_key));
  if (!earlier) return undefined;
  // A record that was sent again with `same_as` or `replaces` is stored as the revisions that it asked for.
  const isAnswer = earlier.type === "revise" && (report.same_as ?? report.replaces) !== undefined;
  const id = earlier.type === "record" ? earlier.data.lesson : isAnswer && (earlier.data.other ?? earlier.data.lesson);
  const lesson = id ? await resolveLesson(tx, id) : undefined;
  if (!lesson)
    throw new MemoryError("conflict", '"idempotency_key" was used for another kind of change. Send a new key.');
  const repeated = lesson.frequency > 1;
  const merged = { action: repeated, feedback: repeated, outcome: false };
  const pending = (await resolveNode(tx, lesson.action_node))?.pending === 1;
  return { ...summarize(lesson), status: repeated ? "repeated" : "new", pending, merged, similar: [], duplicate: true };
}
