import type { Context } from "../lessons/context.js";
import { isoTime, presentBriefly, presentLessons, shortenLesson } from "../lessons/present.js";
import { MemoryError } from "../runtime/errors.js";
import type { ExploredLesson, ExploreReply, ParsedExploreRequest } from "../schemas/explore.js";
import type { LessonBrief } from "../schemas/lesson.js";
import { lessonsById, resolveLesson } from "../store/queries/lessons.js";
import type { LessonFilter } from "../store/queries/listing.js";
import type { LessonState } from "../store/schema.js";
import type { Tx } from "../store/store.js";

/** Where a page ended. Each view has its own use for the numbers; a ranking adds the id of its last lesson. */
export type PagePosition = [number, number, (string | undefined)?];

/** What every view is given. */
export interface ViewQuery {
  context: Context;
  tx: Tx;
  now: number;
  request: ParsedExploreRequest;
  filter: LessonFilter;
  limit: number;
  /** Where the last page ended. */
  from: PagePosition | undefined;
  /** The lesson that an argument names. */
  lesson(field: "id" | "other_id"): Promise<LessonState>;
}

export type Page = Omit<ExploreReply, "view" | "notice" | "next_cursor"> & { next?: PagePosition | undefined };
export type View = (look: ViewQuery) => Promise<Page>;

/** A lesson's place in a view. */
export type RankedLesson = Pick<ExploredLesson, "id" | "depth" | "via" | "score">;

/** The length limit for each of `count` texts, so that a page stays small however long they are. */
export function maxLengthForEach(count: number): number {
  return Math.max(160, Math.min(4000, Math.floor(4000 / count)));
}

/** The lessons in the order of `ids`, without any that were purged or merged away since they were chosen. */
export async function existingLessons(tx: Tx, ids: readonly string[]): Promise<LessonState[]> {
  const states = await lessonsById(tx, ids);
  return ids.flatMap((id) => states.get(id) ?? []).filter((lesson) => !lesson.merged_into);
}

/** The short form of each lesson that still exists, by id, in the order of `ids`. */
export async function briefsById(tx: Tx, ids: readonly string[]): Promise<Map<string, LessonBrief>> {
  return new Map((await presentBriefly(tx, await existingLessons(tx, ids))).map((brief) => [brief.id, brief]));
}

/** The lesson with the id that was sent in `field`. `asOf` is only for the error's message. */
export async function requireLesson(
  tx: Tx,
  field: string,
  id: string | undefined,
  asOf?: number,
): Promise<LessonState> {
  const lesson = await resolveLesson(tx, id ?? "");
  if (lesson) return lesson;
  const then = asOf === undefined ? "" : ` as of ${isoTime(asOf)}`;
  throw new MemoryError(
    "not_found",
    `"${field}" names no lesson${then}: ${JSON.stringify(id)}. Take an id from recall or list.`,
  );
}

/** The length limit for a text in the dashboard, where tokens are no concern. */
export const MAX_DASHBOARD_TEXT = 600;

export async function showLessons(
  tx: Tx,
  lessons: readonly LessonState[],
  length = maxLengthForEach(lessons.length),
): Promise<ExploredLesson[]> {
  return (await presentLessons(tx, lessons)).map((lesson) => shortenLesson(lesson, length));
}

export async function showRanked(tx: Tx, placed: readonly RankedLesson[]): Promise<ExploredLesson[]> {
  const places = new Map(placed.map((place) => [place.id, place]));
  const lessons = await showLessons(tx, await existingLessons(tx, [...places.keys()]));
  return lessons.map((lesson) => ({ ...lesson, ...places.get(lesson.id) }));
}

export const byId = (a: { id: string }, b: { id: string }): number => (a.id < b.id ? -1 : 1);
