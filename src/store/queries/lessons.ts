import { type Expression, type Selectable, type SqlBool, sql } from "kysely";
import type { LessonState, Schema } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { cachedLookup, cachedQuery } from "./query-cache.js";
import { selectScoped } from "./scope.js";

export function toLesson({ tenant: _, ...row }: Selectable<Schema["lessons"]>): LessonState {
  return Object.assign(row, {
    tags: JSON.parse(row.tags),
    fixes: JSON.parse(row.fixes),
    whens: row.whens ? JSON.parse(row.whens) : [],
    texts: row.texts ? JSON.parse(row.texts) : {},
  });
}

/** Lessons that have not been merged into another, archived or not. */
export const unmergedLessons = (tx: Tx, projects?: ProjectFilter) =>
  selectScoped(tx, "lessons", projects).where("lessons.merged_into", "is", null);

/** Lessons that are neither merged into another nor archived. */
export const liveLessons = (tx: Tx, projects?: ProjectFilter) =>
  unmergedLessons(tx, projects).where("lessons.archived_by", "is", null);

export const isUnexpired = (now: number): Expression<SqlBool> =>
  sql`(lessons.expires_at is null or lessons.expires_at > ${now})`;

/** Takes the tag in JSON, quotes included, as it is stored in the list `lessons.tags`. */
export const hasTag = (json: string): Expression<SqlBool> => sql`replace(lessons.tags, ${json}, '') <> lessons.tags`;

const selectById = cachedLookup((tx, ids: string[]) => selectScoped(tx, "lessons").selectAll().where("id", "in", ids));

export async function lessonsById(tx: Tx, ids: Iterable<string>): Promise<Map<string, LessonState>> {
  return new Map((await selectById(tx, ids)).map((row) => [row.id, toLesson(row)]));
}

/** The lesson that an id stands for now, after any merges. */
export async function resolveLesson(tx: Tx, id: string): Promise<LessonState | undefined> {
  const lesson = (await lessonsById(tx, [id])).get(id);
  return lesson?.merged_into ? resolveLesson(tx, lesson.merged_into) : lesson;
}

const selectBetween = cachedQuery((tx, action: string, feedback: string) =>
  unmergedLessons(tx).selectAll().where("action_node", "=", action).where("feedback_node", "=", feedback),
);

export async function lessonBetween(tx: Tx, action: string, feedback: string): Promise<LessonState | undefined> {
  return (await selectBetween(tx, action, feedback)).map(toLesson)[0];
}

const selectOfActions = cachedQuery((tx, actions: readonly string[], count: number) => {
  const ofEach = actions.map(
    (action) => sql`select * from ${liveLessons(tx).selectAll().where("action_node", "=", action).limit(count)} as own`,
  );
  return sql<Selectable<Schema["lessons"]>>`${sql.join(ofEach, sql` union all `)}`;
});
const ACTIONS_PER_QUERY = 6;

/** Up to `perAction` live lessons of each action node. */
export async function lessonsOfActions(tx: Tx, actions: readonly string[], perAction: number): Promise<LessonState[]> {
  const found: LessonState[] = [];
  for (let from = 0; from < actions.length; from += ACTIONS_PER_QUERY)
    found.push(...(await selectOfActions(tx, actions.slice(from, from + ACTIONS_PER_QUERY), perAction)).map(toLesson));
  return found;
}

const upsertLesson = cachedQuery((tx, row: Omit<Selectable<Schema["lessons"]>, "tenant">) => {
  const { id, project, kind, ...changing } = row;
  return tx.db
    .insertInto("lessons")
    .values({ ...row, tenant: tx.tenant })
    .onConflict((conflict) => conflict.columns(["tenant", "id"]).doUpdateSet(changing));
});

export async function saveLesson(tx: Tx, lesson: LessonState): Promise<void> {
  const whens = lesson.whens.length > 0 ? JSON.stringify(lesson.whens) : null;
  const texts = Object.keys(lesson.texts).length > 0 ? JSON.stringify(lesson.texts) : null;
  await upsertLesson(tx, {
    ...lesson,
    tags: JSON.stringify(lesson.tags),
    fixes: JSON.stringify(lesson.fixes),
    whens,
    texts,
  });
}

export async function liveLessonsWithFeedback(tx: Tx, feedback: string): Promise<string[]> {
  const rows = await liveLessons(tx).select("id").where("feedback_node", "=", feedback).execute();
  return rows.map(({ id }) => id);
}

/** A project's lessons that have not been merged into another, archived or not. */
export async function lessonsOfProject(tx: Tx, project: string): Promise<LessonState[]> {
  return (await unmergedLessons(tx, [project]).selectAll().execute()).map(toLesson);
}
