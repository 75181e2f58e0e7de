import { sql } from "kysely";
import type { When } from "../../schemas/vocabulary.js";
import type { LessonState } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { isUnexpired, liveLessons, toLesson, unmergedLessons } from "./lessons.js";
import { cachedQuery } from "./query-cache.js";

/** The latest lessons that have a `when` and are in force. The caller chooses the columns. */
export const lessonsWithRules = (tx: Tx, projects: ProjectFilter, now: number, limit: number) =>
  unmergedLessons(tx, projects)
    .where("whens", "is not", null)
    // These two are written so that the planner takes the index `lessons_rules`, and not one of all live lessons.
    .where(sql<boolean>`coalesce(archived_by, '') = '' and silenced + 0 = 0`)
    .where("last_seen", ">", sql.lit(Number.MIN_SAFE_INTEGER))
    .where(isUnexpired(now))
    .orderBy("last_seen", "desc")
    .limit(limit);

const selectWhens = cachedQuery((tx, projects: ProjectFilter, now: number, limit: number) =>
  lessonsWithRules(tx, projects, now, limit).select(["id", "whens"]),
);

/** The `when`s of the lessons that are neither archived, expired nor marked wrong, the latest lesson first. */
export async function activeWhens(
  tx: Tx,
  projects: ProjectFilter,
  now: number,
  limit: number,
): Promise<{ lesson: string; when: When }[]> {
  const rows = await selectWhens(tx, projects, now, limit);
  return rows.flatMap(({ id, whens }) => (JSON.parse(whens ?? "[]") as When[]).map((when) => ({ lesson: id, when })));
}

/** A project's live mistakes that have a `when` or a fix: those with a `when` first, and then the most frequent. */
export async function mistakesWithRuleOrFix(tx: Tx, project: string, limit: number): Promise<LessonState[]> {
  const rows = await liveLessons(tx, [project])
    .selectAll()
    .where("kind", "=", "mistake")
    .where((eb) => eb.or([eb("whens", "is not", null), eb("fixes", "<>", sql.lit("[]"))]))
    .orderBy(sql`whens is null`)
    .orderBy("frequency", "desc")
    .orderBy("id")
    .limit(limit)
    .execute();
  return rows.map(toLesson);
}
