import { EDITABLE_TEXTS, type EditableText, SEVERITIES, SOURCES, type When } from "../schemas/vocabulary.js";
import type { StoredEvent } from "../store/event.js";
import { addEntry } from "../store/queries/entries.js";
import { saveLesson } from "../store/queries/lessons.js";
import type { LessonEntry, LessonState } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { activeFixes, withFix, withFixInFront, withWorkedFix } from "./fixes.js";
import { withKeptTexts } from "./merge/kept-texts.js";
import { NO_OCCURRENCES } from "./nodes-and-edges.js";

type LessonKey = Pick<LessonState, "id" | "project" | "kind" | "action_node" | "feedback_node">;

/** A lesson before its first event. */
export function blankLesson({ id, project, kind, action_node, feedback_node }: LessonKey): LessonState {
  return {
    id,
    project,
    kind,
    action_node,
    feedback_node,
    shown_seq: 0,
    has_outcome: 0,
    status: "open",
    severity: null,
    source: SOURCES[0],
    ...NO_OCCURRENCES,
    expires_at: null,
    version: 0,
    pinned: 0,
    forgotten: 0,
    helpful: 0,
    wrong: 0,
    helped_at: null,
    silenced: 0,
    tags: [],
    fixes: [],
    whens: [],
    texts: {},
    archived_by: null,
    merged_into: null,
  };
}

/** A lesson after one more event. A lesson is nothing but this fold over its events, live or in a rebuild. */
export function fold(lesson: LessonState, event: StoredEvent): LessonState {
  return { ...lesson, ...changedFields(lesson, event), version: lesson.version + 1 };
}

/** A lesson from all of its events, as after a merge or a split, when they may be those of several former lessons. */
export function foldHistory(key: LessonKey, history: readonly StoredEvent[]): LessonState {
  const byId = new Map(history.map((event) => [event.id, event]));
  return history.reduce((lesson, event) => withKeptTexts(fold(lesson, event), event, byId), blankLesson(key));
}

function changedFields(lesson: LessonState, event: StoredEvent): Partial<LessonState> {
  switch (event.type) {
    case "record":
      // A success that is in a mistake's history is there because it solves it.
      return event.data.kind === lesson.kind ? changedByRecord(lesson, event) : { status: "resolved" };
    case "worked":
      return { fixes: withWorkedFix(lesson.fixes, { text: event.data.fix, source: event.source, at: event.at }) };
    case "revise":
      return changedByRevision(lesson, event);
    case "prune":
      return { archived_by: lesson.archived_by ?? event.data.part_of ?? event.id };
    case "undo":
      return lesson.archived_by === event.data.prune ? { archived_by: null } : {};
    case "mute":
    case "purged":
    case "rename":
    case "settle":
      return {};
  }
}

function changedByRecord(lesson: LessonState, { seq, at, source, data }: StoredEvent<"record">): Partial<LessonState> {
  // A lesson is shown in the words of its first record, or of the first that has an outcome.
  const becomesShown = lesson.frequency === 0 || (data.outcome !== undefined && !lesson.has_outcome && !data.keeps);
  const fixes = data.fix === undefined ? lesson.fixes : withFix(lesson.fixes, { text: data.fix, source, at });
  return {
    ...(becomesShown && { shown_seq: seq, has_outcome: data.outcome === undefined ? 0 : 1 }),
    severity: data.severity ? highest(SEVERITIES, lesson.severity ?? data.severity, data.severity) : lesson.severity,
    source: highest(SOURCES, lesson.source, source),
    frequency: lesson.frequency + (data.count ?? 1),
    first_seen: Math.min(lesson.first_seen, at, data.first_at ?? at),
    last_seen: Math.max(lesson.last_seen, at),
    // The latest report says how long the lesson holds.
    expires_at: at >= lesson.last_seen ? (data.expires_at ?? null) : lesson.expires_at,
    tags: [...new Set([...lesson.tags, ...(data.tags ?? [])])],
    fixes: data.keeps ? withFixInFront(fixes, activeFixes(lesson)[0]?.text, { source, at }) : fixes,
    whens: data.when ? withWhen(lesson.whens, data.when) : lesson.whens,
    // The first situation is the one that is shown. Those of later records only help to find the lesson.
    texts: data.situation ? { situation: data.situation, ...lesson.texts } : lesson.texts,
    status: lesson.status === "resolved" && at >= lesson.last_seen ? "regressed" : lesson.status,
    archived_by: lesson.forgotten ? lesson.archived_by : null,
  };
}

function changedByRevision(lesson: LessonState, { id, at, source, data }: StoredEvent<"revise">): Partial<LessonState> {
  const fixes = data.fix === undefined ? lesson.fixes : withFix(lesson.fixes, { text: data.fix, source, at });
  switch (data.change) {
    case "edit":
      return {
        fixes,
        texts: { ...lesson.texts, ...rewordedTexts(data) },
        severity: data.severity ?? lesson.severity,
        tags: data.tags ?? lesson.tags,
        whens: data.when === undefined ? lesson.whens : data.when ? [data.when] : [],
        silenced: data.fix || data.when ? 0 : lesson.silenced,
      };
    case "resolve":
      return { fixes, status: "resolved" };
    case "reopen":
      return { status: "open" };
    case "helpful":
      return { helpful: lesson.helpful + 1, helped_at: Math.max(at, lesson.helped_at ?? at), silenced: 0 };
    case "wrong":
      if (data.fix !== undefined) {
        const retired = data.undo ? undefined : source;
        return { fixes: lesson.fixes.map((fix) => (fix.text === data.fix ? { ...fix, retired } : fix)) };
      }
      return data.undo
        ? { wrong: Math.max(0, lesson.wrong - 1), silenced: 0 }
        : { wrong: lesson.wrong + 1, silenced: 1 };
    case "pin":
    case "unpin":
      return { pinned: data.change === "pin" ? 1 : 0 };
    case "forget":
      return { archived_by: id, forgotten: 1 };
    case "restore":
      return { archived_by: null, forgotten: 0 };
    default:
      return {};
  }
}

export function rewordedTexts(edit: { [Field in EditableText]?: string | undefined }): LessonState["texts"] {
  return Object.fromEntries(
    EDITABLE_TEXTS.flatMap((field) => (edit[field] === undefined ? [] : [[field, edit[field]]])),
  );
}

function withWhen(whens: When[], added: When): When[] {
  return [added, ...whens.filter((when) => JSON.stringify(when) !== JSON.stringify(added))];
}

function highest<Level>(scale: readonly Level[], a: Level, b: Level): Level {
  return scale.indexOf(a) >= scale.indexOf(b) ? a : b;
}

/** Adds an event to a lesson's history, then saves and returns the updated lesson. */
export async function addToLesson(
  tx: Tx,
  lesson: LessonState,
  event: StoredEvent,
  wordings: Partial<Pick<LessonEntry, "fix_id" | "whole_id">> = {},
): Promise<LessonState> {
  const changed = fold(lesson, event);
  await addEntry(tx, { seq: event.seq, given_id: lesson.id, lesson_id: lesson.id, at: event.at, ...wordings });
  await saveLesson(tx, changed);
  return changed;
}
