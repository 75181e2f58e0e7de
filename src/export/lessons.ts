import type { Context } from "../lessons/context.js";
import { isoTime, present } from "../lessons/present.js";
import type { Lesson } from "../schemas/lesson.js";
import type { Kind } from "../schemas/vocabulary.js";
import { byPageOfLog, lessonsOfRecords } from "../store/queries/chains.js";
import { lastSeq } from "../store/queries/events.js";
import { lessonsById } from "../store/queries/lessons.js";
import type { LessonState } from "../store/schema.js";
import { type Scratchpad, sortKey, streamWithScratchpad } from "../store/scratchpad.js";

const PAGE = 200;

export type Exported = Lesson & { first_seen: string; expires_at: string | null };
export type Lessons = AsyncIterable<Exported>;

export interface Selection {
  project: string | undefined;
  kind: Kind | undefined;
}

/** The lessons that are not archived, by project, mistakes first and the most frequent first, read a page at a time. */
export async function* lessonsToExport(context: Context, selection: Selection): AsyncGenerator<Exported> {
  for await (const page of streamWithScratchpad((pad) => pagesOfIds(context, selection, pad))) {
    yield* await context.store.read(async (tx) => {
      const found = await lessonsById(tx, page);
      const states = page.flatMap((id) => found.get(id) ?? []).filter((state) => !state.merged_into);
      return (await present(tx, states)).map((lesson, at) => {
        const { first_seen, expires_at } = states[at] as LessonState;
        const expiry = expires_at === null ? null : isoTime(expires_at);
        return { ...lesson, first_seen: isoTime(first_seen), expires_at: expiry };
      });
    });
  }
}

/** The order is fixed before the first page, so that a write between two pages repeats or drops no lesson. */
async function* pagesOfIds(
  { store }: Context,
  { project, kind }: Selection,
  pad: Scratchpad,
): AsyncGenerator<string[]> {
  const log = { projects: project ? [project] : undefined, end: await store.read(lastSeq) };
  const [seen, ordered] = [pad.map<true>(), pad.map<string>()];
  for await (const lesson of byPageOfLog(store.read, log, lessonsOfRecords)) {
    if (lesson.archived_by || lesson.kind !== (kind ?? lesson.kind) || seen.has(lesson.id)) continue;
    seen.set(lesson.id, true);
    const place = sortKey(-lesson.frequency, lesson.first_seen, lesson.shown_seq);
    ordered.set([lesson.project, lesson.kind, place, lesson.id].join("\u0001"), lesson.id);
  }
  const page: string[] = [];
  for await (const [, id] of ordered.entries("by key")) if (page.push(id) === PAGE) yield page.splice(0);
  yield page;
}

/** Tags as one text that `import` reads back: a plain list where no tag holds a mark of one. */
export function tagsText(tags: readonly string[]): string {
  return tags.some((tag) => /[,;|[]/.test(tag)) ? JSON.stringify(tags) : tags.join(", ");
}
