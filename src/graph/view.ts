import type { Context } from "../lessons/context.js";
import { present, shortened } from "../lessons/present.js";
import type { Exploration, ExploredLesson, ExploreReply } from "../schemas/explore.js";
import { lessonsById } from "../store/queries/lessons.js";
import type { LessonFilter } from "../store/queries/listing.js";
import type { LessonState } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import type { Position } from "./cursor.js";

/** What every view works with. */
export interface Look {
  context: Context;
  tx: Tx;
  now: number;
  request: Exploration;
  filter: LessonFilter;
  limit: number;
  /** Where the last page ended. */
  from: Position | undefined;
  /** The lesson that an argument names. */
  lesson(field: "id" | "other_id"): Promise<LessonState>;
}

export type Page = Omit<ExploreReply, "view" | "notice" | "next_cursor"> & { next?: Position | undefined };
export type View = (look: Look) => Promise<Page>;

/** A lesson's place in a view. */
export type Placed = Pick<ExploredLesson, "id" | "depth" | "via" | "score">;

/** How long each of some texts may be, so that a page stays small however long they are. */
export function lengthForEach(count: number): number {
  return Math.max(160, Math.min(4000, Math.floor(4000 / count)));
}

/** Some lessons in order, less any that have gone since they were ranked. */
export async function standing(tx: Tx, ids: readonly string[]): Promise<LessonState[]> {
  const states = await lessonsById(tx, ids);
  return ids.flatMap((id) => states.get(id) ?? []).filter((lesson) => !lesson.merged_into);
}

/** For a person's screen, where room is not counted in tokens. */
export const ROW_LENGTH = 600;

export async function show(
  tx: Tx,
  lessons: readonly LessonState[],
  length = lengthForEach(lessons.length),
): Promise<ExploredLesson[]> {
  return (await present(tx, lessons)).map((lesson) => shortened(lesson, length));
}

export async function showPlaced(tx: Tx, placed: readonly Placed[]): Promise<ExploredLesson[]> {
  const places = new Map(placed.map((place) => [place.id, place]));
  const lessons = await show(tx, await standing(tx, [...places.keys()]));
  return lessons.map((lesson) => ({ ...lesson, ...places.get(lesson.id) }));
}

export const byId = (a: { id: string }, b: { id: string }): number => (a.id < b.id ? -1 : 1);
