import { existingLessons } from "../graph/view.js";
import { inBatches } from "../import/batches.js";
import type { Context } from "../lessons/context.js";
import { isoTime, presentLessons } from "../lessons/present.js";
import type { Lesson } from "../schemas/lesson.js";
import type { Kind } from "../schemas/vocabulary.js";
import { lessonsOfRecords, queryByPageOfLog } from "../store/queries/chains.js";
import { lastSeq } from "../store/queries/events.js";
import type { LessonState } from "../store/schema.js";
import { type Scratchpad, sortKey, streamWithScratchpad } from "../store/scratchpad.js";

const LESSONS_PER_PAGE = 200;

export type ExportedLesson = Lesson & { first_seen: string; expires_at: string | null };

interface Selection {
  project: string | undefined;
  kind: Kind | undefined;
}

export interface ExportOptions extends Selection {
  file: string | undefined;
  /** Told what the reader of the export should know. */
  onNote(message: string): void;
}

/** Gives the text of an export in one format, a piece at a time. */
export type Exporter = (context: Context, options: ExportOptions) => AsyncIterable<string>;

/** The lessons that are not archived, by project, mistakes first and the most frequent first, read a page at a time. */
export async function* lessonsToExport(context: Context, selection: Selection): AsyncGenerator<ExportedLesson> {
  const ids = streamWithScratchpad((pad) => sortedIds(context, selection, pad));
  for await (const page of inBatches(ids, LESSONS_PER_PAGE)) {
    yield* await context.store.read(async (tx) => {
      const states = await existingLessons(tx, page);
      return (await presentLessons(tx, states)).map((lesson, at) => {
        const { first_seen, expires_at } = states[at] as LessonState;
        const expiry = expires_at === null ? null : isoTime(expires_at);
        return { ...lesson, first_seen: isoTime(first_seen), expires_at: expiry };
      });
    });
  }
}

/** The order is fixed before the first page, so that a write between two pages repeats or drops no lesson. */
async function* sortedIds({ store }: Context, { project, kind }: Selection, pad: Scratchpad): AsyncGenerator<string> {
  const log = { projects: project ? [project] : undefined, end: await store.read(lastSeq) };
  const [seen, ordered] = [pad.map<true>(), pad.map<string>()];
  for await (const lesson of queryByPageOfLog(store.read, log, lessonsOfRecords)) {
    if (lesson.archived_by || lesson.kind !== (kind ?? lesson.kind) || seen.has(lesson.id)) continue;
    seen.set(lesson.id, true);
    const rank = sortKey(-lesson.frequency, lesson.first_seen, lesson.shown_seq);
    ordered.set([lesson.project, lesson.kind, rank, lesson.id].join("\u0001"), lesson.id);
  }
  for await (const [, id] of ordered.entries("by key")) yield id;
}

/** Tags as one text that `import` reads back: "a, b", or JSON if a tag holds a separator or a bracket. */
export function formatTags(tags: readonly string[]): string {
  return tags.some((tag) => /[,;|[]/.test(tag)) ? JSON.stringify(tags) : tags.join(", ");
}
