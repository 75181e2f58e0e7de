import type { Selectable } from "kysely";
import type { LessonState, Schema } from "../schema.js";
import type { Projects, Tx } from "../store.js";
import { inChunks, untenanted, within } from "./scope.js";

export function toLesson(row: Selectable<Schema["lessons"]>): LessonState {
  return { ...untenanted(row), tags: JSON.parse(row.tags), fixes: JSON.parse(row.fixes) };
}

/** Lessons that no merge has retired. */
export const standingLessons = (tx: Tx, projects?: Projects) =>
  tx.db
    .selectFrom("lessons")
    .where(within(tx, "lessons", projects))
    .where("lessons.merged_into", "is", null);

export async function lessonsById(tx: Tx, ids: Iterable<string>): Promise<Map<string, LessonState>> {
  const rows = await inChunks(ids, (chunk) =>
    tx.db.selectFrom("lessons").selectAll().where(within(tx, "lessons")).where("id", "in", chunk).execute(),
  );
  return new Map(rows.map((row) => [row.id, toLesson(row)]));
}

/** The lesson that an id stands for now, after any merges. */
export async function resolveLesson(tx: Tx, id: string): Promise<LessonState | undefined> {
  const lesson = (await lessonsById(tx, [id])).get(id);
  return lesson?.merged_into ? resolveLesson(tx, lesson.merged_into) : lesson;
}

export async function lessonBetween(tx: Tx, action: string, feedback: string): Promise<LessonState | undefined> {
  const row = await standingLessons(tx)
    .selectAll()
    .where("action_node", "=", action)
    .where("feedback_node", "=", feedback)
    .executeTakeFirst();
  return row && toLesson(row);
}

/** Some of the live lessons of each action. */
export async function lessonsOfActions(tx: Tx, actions: readonly string[], each: number): Promise<LessonState[]> {
  const found: LessonState[] = [];
  for (const action of actions) {
    const rows = await standingLessons(tx)
      .selectAll()
      .where("action_node", "=", action)
      .where("archived_by", "is", null)
      .limit(each)
      .execute();
    found.push(...rows.map(toLesson));
  }
  return found;
}

export async function saveLesson(tx: Tx, lesson: LessonState): Promise<void> {
  const { id, project, kind, ...changing } = {
    ...lesson,
    tags: JSON.stringify(lesson.tags),
    fixes: JSON.stringify(lesson.fixes),
  };
  await tx.db
    .insertInto("lessons")
    .values({ tenant: tx.tenant, id, project, kind, ...changing })
    .onConflict((conflict) => conflict.columns(["tenant", "id"]).doUpdateSet(changing))
    .execute();
}

export async function liveLessonsWithFeedback(tx: Tx, feedback: string): Promise<string[]> {
  const rows = await standingLessons(tx)
    .select("id")
    .where("feedback_node", "=", feedback)
    .where("archived_by", "is", null)
    .execute();
  return rows.map(({ id }) => id);
}
