// What a store remembers of the entries that were imported into it. This runs where the store is.

import { type Context, projectToWrite } from "../../lessons/context.js";
import { rewordedTexts } from "../../lessons/fold.js";
import { isCaptured } from "../../lessons/provenance.js";
import type { ImportedEntry } from "../../schemas/import-updates.js";
import type { ParsedRequest, Reply } from "../../schemas/methods.js";
import type { StoredEvent } from "../../store/event.js";
import { eventById, eventsOfLesson, importedRecordsBetween, lastSeq } from "../../store/queries/events.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import { lastPurgeIn } from "../../store/queries/purge.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";

const RECORDS_PER_PAGE = 200;

/** The idempotency key of an edit starts with this, which ties it to one entry where several merged into a lesson. */
export const editKeyPrefix = (record: string): string => `entry:${record}:`;

export function listImportedEntries(
  context: Context,
  request: ParsedRequest<"importedEntries">,
): Promise<Reply<"importedEntries">> {
  const project = projectToWrite(context, request.project);
  return context.store.read(async (tx) => {
    const after = request.after ? ((await eventById(tx, request.after))?.seq ?? 0) : 0;
    const records = await importedRecordsBetween(
      tx,
      [project],
      { after, through: await lastSeq(tx) },
      RECORDS_PER_PAGE,
    );
    const entries: ImportedEntry[] = [];
    for (const record of records) {
      const lesson = isCaptured(record) ? undefined : await resolveLesson(tx, record.data.lesson);
      const history = lesson && lesson.version > 1 ? await eventsOfLesson(tx, lesson.id) : [];
      if (lesson && !isReplaced(lesson, history)) entries.push(toImportedEntry(record, lesson, history));
    }
    const next = records.length === RECORDS_PER_PAGE ? records.at(-1)?.id : undefined;
    return { entries, ...(next && { next }), has_purges: (await lastPurgeIn(tx, project)) !== undefined };
  });
}

/** Whether an import archived the lesson, since another now stands for its entry. */
function isReplaced({ archived_by }: LessonState, history: readonly StoredEvent[]): boolean {
  return history.some(({ id, source, type }) => id === archived_by && source === "import" && type === "revise");
}

export async function entryOfRecord(
  tx: Tx,
  id: string,
): Promise<{ entry: ImportedEntry; lesson: LessonState } | undefined> {
  const record = await eventById(tx, id);
  if (record?.type !== "record" || record.source !== "import") return undefined;
  const lesson = await resolveLesson(tx, record.data.lesson);
  return lesson && { entry: toImportedEntry(record, lesson, await eventsOfLesson(tx, lesson.id)), lesson };
}

function toImportedEntry(
  { id, at, data }: StoredEvent<"record">,
  lesson: LessonState,
  history: readonly StoredEvent[],
): ImportedEntry {
  const { situation, action, feedback, outcome, fix, metadata } = data;
  const texts: ImportedEntry["texts"] = { situation, action, feedback, outcome, fix };
  let { severity } = data;
  for (const event of history) {
    if (event.type !== "revise" || !event.idempotency_key?.startsWith(editKeyPrefix(id))) continue;
    const edit = event.data;
    if (edit.change === "wrong" && !edit.undo && edit.fix === texts.fix) texts.fix = undefined;
    if (edit.change !== "edit") continue;
    Object.assign(texts, rewordedTexts(edit), edit.fix && { fix: edit.fix });
    severity = edit.severity ?? severity;
  }
  const noted = (key: string): string | undefined => (typeof metadata?.[key] === "string" ? metadata[key] : undefined);
  const origin = { file: noted("imported_from"), exported_id: noted("exported_id") };
  return {
    record: id,
    lesson: lesson.id,
    kind: lesson.kind,
    at,
    texts,
    severity,
    ...origin,
    untouched: lesson.version === 1,
  };
}
