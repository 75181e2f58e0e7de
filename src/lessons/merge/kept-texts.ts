// A lesson that another is merged into goes on saying what it said. The merge's event names the events that hold those
// texts, and does not copy them, so that a purge leaves no copy behind.

import { EDITABLE_TEXTS } from "../../schemas/vocabulary.js";
import type { ReviseData, StoredEvent } from "../../store/event.js";
import type { LessonState } from "../../store/schema.js";
import { activeFixes, withFixInFront } from "../fixes.js";

type Kept = NonNullable<ReviseData["kept"]>;
type TextField = Exclude<keyof Kept, "record">;

const textIn = (event: StoredEvent | undefined, field: TextField): string | undefined =>
  (event?.data as Partial<Record<TextField, string>> | undefined)?.[field];

/** Where in its history a lesson has its shown record, its best fix, and each text that an edit gave it. */
export function locateTexts(lesson: LessonState, history: readonly StoredEvent[]): Kept {
  const kept: Kept = { record: history.find(({ seq }) => seq === lesson.shown_seq)?.id };
  const texts = { ...lesson.texts, fix: activeFixes(lesson)[0]?.text };
  for (const field of [...EDITABLE_TEXTS, "fix"] as const)
    if (texts[field] !== undefined) kept[field] = history.find((event) => textIn(event, field) === texts[field])?.id;
  return kept;
}

/** If `event` is a merge, gives the lesson back what it said before. What has since left its `history` is passed over. */
export function withKeptTexts(
  lesson: LessonState,
  event: StoredEvent,
  history: ReadonlyMap<string, StoredEvent>,
): LessonState {
  const kept = event.type === "revise" ? event.data.kept : undefined;
  if (!kept) return lesson;
  const keptText = (field: TextField): string | undefined => textIn(history.get(kept[field] ?? ""), field);
  const fixes = withFixInFront(lesson.fixes, keptText("fix"), event);
  const record = history.get(kept.record ?? "");
  if (!record) return { ...lesson, fixes };

  const texts: LessonState["texts"] = {};
  for (const field of EDITABLE_TEXTS) {
    // A lesson that had no situation takes the other's.
    const text = keptText(field) ?? (field === "situation" ? lesson.texts.situation : undefined);
    if (text !== undefined) texts[field] = text;
  }
  return { ...lesson, fixes, texts, shown_seq: record.seq };
}
