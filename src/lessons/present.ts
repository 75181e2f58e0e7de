import type { Lesson, LessonBrief } from "../schemas/lesson.js";
import type { Severity } from "../schemas/vocabulary.js";
import type { RecordData, StoredEvent } from "../store/event.js";
import { eventsBySeq } from "../store/queries/events.js";
import { nodesById } from "../store/queries/graph.js";
import type { ShownLesson } from "../store/queries/shown-lessons.js";
import type { LessonState } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { clip } from "../text/clip.js";
import { errorExcerpt, isErrorOutput } from "../text/error-excerpt.js";
import { redactStored } from "../text/redact-stored.js";
import { shortenAdvice } from "../text/shorten-advice.js";
import { activeFixes, isUnconfirmed } from "./fixes.js";

export const DEFAULT_SEVERITY: Severity = "medium";

export const isoTime = (at: number): string => new Date(at).toISOString();
export const roundScore = (score: number): number => Math.round(score * 1000) / 1000;

/** Lessons as replies give them, each in the words of the record that its `shown_seq` names. */
export async function presentLessons(tx: Tx, lessons: readonly LessonState[]): Promise<Lesson[]> {
  const shownSeqs = lessons.map((lesson) => lesson.shown_seq);
  const records = await eventsBySeq(tx, shownSeqs);
  const actionIds = lessons.map((lesson) => lesson.action_node);
  const actions = await nodesById(tx, actionIds);
  return lessons.map((state) =>
    presentLesson({
      state,
      record: (records.get(state.shown_seq) as StoredEvent<"record">).data,
      actionFrequency: actions.get(state.action_node)?.frequency ?? state.frequency,
    }),
  );
}

export function presentLesson({
  state: lesson,
  record,
  actionFrequency,
}: Omit<ShownLesson, "maxLinkStrength">): Lesson {
  const stored = { ...record, ...lesson.texts };
  // Here, before anything shortens them: half a secret is not recognised.
  const [situation, action, feedback, outcome] = redactStored([
    stored.situation,
    stored.action,
    stored.feedback,
    stored.outcome,
  ] as const);
  const fixes = activeFixes(lesson);
  const [whens, tags] = redactStored([lesson.whens, lesson.tags] as const);
  const [fix = null, ...other_fixes] = redactStored(fixes.map(({ text }) => text));
  return {
    id: lesson.id,
    kind: lesson.kind,
    ...(situation && { situation }),
    action,
    feedback,
    outcome: outcome || null,
    fix,
    ...(fixes[0] && isUnconfirmed(fixes[0]) && { unconfirmed: true }),
    other_fixes,
    ...(whens[0] && { when: whens[0] }),
    ...(whens.length > 1 && { other_whens: whens.slice(1) }),
    severity: lesson.severity ?? DEFAULT_SEVERITY,
    status: lesson.archived_by ? "archived" : lesson.status,
    frequency: lesson.frequency,
    action_frequency: actionFrequency,
    last_seen: isoTime(lesson.last_seen),
    source: lesson.source,
    version: lesson.version,
    action_id: lesson.action_node,
    project: lesson.project,
    tags,
    ...(lesson.pinned && { pinned: true }),
    ...(lesson.silenced && { marked_wrong: true }),
  };
}

/** Cuts a text to a length. Of a long error it keeps the lines that say what went wrong, and of prose the advice. */
export function shortenText(text: string, length: number, isError = false): string {
  if (text.length <= length) return text;
  return isError && isErrorOutput(text) ? clip(errorExcerpt(text), length) : shortenAdvice(text, length);
}

export async function presentBriefly(tx: Tx, lessons: readonly LessonState[]): Promise<LessonBrief[]> {
  return (await presentLessons(tx, lessons)).map((lesson) => briefOf(lesson));
}

/** The record in whose words a lesson is shown. */
export async function shownRecord(tx: Tx, { shown_seq }: LessonState): Promise<RecordData> {
  return ((await eventsBySeq(tx, [shown_seq])).get(shown_seq) as StoredEvent<"record">).data;
}

export function briefOf(lesson: Lesson, withAdvice = !lesson.action || !lesson.feedback): LessonBrief {
  const { id, situation, action, feedback, fix, frequency } = lesson;
  return {
    id,
    ...(withAdvice && situation && { situation: shortenText(situation, 160) }),
    action: shortenText(action, 160),
    feedback: shortenText(feedback, 160, true),
    ...(withAdvice && fix && { fix: shortenText(fix, 160) }),
    frequency,
  };
}

/** Cuts each text of a lesson to about a length, and its lists in proportion. The fix, which the reader came for, gets more. */
export function shortenLesson<Shown extends Omit<Lesson, "id">>(
  lesson: Shown,
  length: number,
  fixLength = length * 2,
): Shown {
  return {
    ...lesson,
    ...(lesson.situation && { situation: shortenText(lesson.situation, length) }),
    action: shortenText(lesson.action, length),
    // Where there is no fix, a feedback in words holds the advice.
    feedback: shortenText(lesson.feedback, !lesson.fix && !isErrorOutput(lesson.feedback) ? fixLength : length, true),
    outcome: lesson.outcome && shortenText(lesson.outcome, length, true),
    fix: lesson.fix && shortenText(lesson.fix, fixLength),
    other_fixes: lesson.other_fixes.slice(0, Math.floor(length / 50)).map((fix) => shortenText(fix, length)),
    ...(lesson.other_whens && { other_whens: lesson.other_whens.slice(0, Math.floor(length / 100)) }),
    tags: lesson.tags.slice(0, Math.floor(length / 20)),
  };
}
