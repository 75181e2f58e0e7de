import { DAY_MS } from "../schemas/vocabulary.js";
import type { LessonState, Link } from "../store/schema.js";

/** Not a setting, because the same log must give the same links wherever it is applied. */
const LINK_HALF_LIFE_DAYS = 30;

const decay = (since: number, now: number, halfLifeDays: number): number =>
  0.5 ** (Math.max(0, now - since) / DAY_MS / halfLifeDays);

/** From 1 towards 0: it halves with each half-life since the lesson last recurred or was helpful. */
export function lessonStrength(lesson: LessonState, now: number, halfLifeDays: number): number {
  return decay(Math.max(lesson.last_seen, lesson.helped_at ?? lesson.last_seen), now, halfLifeDays);
}

/** A link that was stated has the strength 1 for good. One that grew by itself decays. */
export function linkStrength(link: Link, now: number): number {
  return link.stated ? 1 : link.strength * decay(link.at, now, LINK_HALF_LIFE_DAYS);
}

/** Whether a lesson is neither archived nor expired. */
export function isInForce(lesson: LessonState, now: number): boolean {
  return !lesson.archived_by && (lesson.expires_at ?? Number.POSITIVE_INFINITY) > now;
}

/** Whether a lesson may be brought up unasked. */
export const mayWarn = (lesson: LessonState, now: number): boolean => isInForce(lesson, now) && !lesson.silenced;
