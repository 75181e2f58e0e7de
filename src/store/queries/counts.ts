import { sql } from "kysely";
import type { LessonState } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import type { TallyName } from "../tallies.js";
import { liveLessons, toLesson, unmergedLessons } from "./lessons.js";
import { countRows, selectScoped } from "./scope.js";

const total = sql<number>`cast(coalesce(sum(count), 0) as bigint)`.as("count");

const tallies = (tx: Tx, what: TallyName, projects: ProjectFilter) =>
  selectScoped(tx, "tallies", projects).where("what", "=", what);

/** The counts of one tally, by key. `store/tallies.ts` defines the keys. */
export function tallyByKey(
  tx: Tx,
  what: TallyName,
  projects: ProjectFilter,
): Promise<{ key: string; count: number }[]> {
  return tallies(tx, what, projects).select(["key", total]).groupBy("key").execute();
}

export async function tallyTotal(tx: Tx, what: TallyName, projects: ProjectFilter): Promise<number> {
  return (await tallies(tx, what, projects).select(total).executeTakeFirstOrThrow()).count;
}

/** The keys of one tally with the highest counts. `keys`, the same in each row, is how many keys there are in all. */
export function topTallies(
  tx: Tx,
  what: TallyName,
  projects: ProjectFilter,
  limit: number,
): Promise<{ key: string; count: number; keys: number }[]> {
  const each = tallies(tx, what, projects).select(["key", total]).groupBy("key");
  return tx.db
    .with("each", () => each)
    .selectFrom("each")
    .select(["key", "count", sql<number>`(select count(*) from "each")`.as("keys")])
    .orderBy("count", "desc")
    .orderBy("key")
    .limit(limit)
    .execute();
}

export async function countNodes(tx: Tx, projects: ProjectFilter): Promise<{ type: string; count: number }[]> {
  return (await tallyByKey(tx, "node", projects)).map(({ key, count }) => ({ type: key, count }));
}

export const countEdges = (tx: Tx, projects: ProjectFilter): Promise<number> => tallyTotal(tx, "edge", projects);

export async function countLessons(
  tx: Tx,
  projects: ProjectFilter,
): Promise<{ kind: string; status: string; severity: string; count: number }[]> {
  return (await tallyByKey(tx, "lesson", projects)).map(({ key, count }) => {
    const [kind = "", status = "", severity = ""] = key.split(" ");
    return { kind, status, severity, count };
  });
}

export function countUnembedded(tx: Tx): Promise<number> {
  return tx.backend.countUnembedded?.(tx) ?? countRows(selectScoped(tx, "wordings").where("vector", "is", null));
}

export async function mostRepeatedMistakes(tx: Tx, projects: ProjectFilter, limit: number): Promise<LessonState[]> {
  const rows = await liveLessons(tx, projects)
    .selectAll()
    .where("kind", "=", "mistake")
    .orderBy("frequency", "desc")
    .orderBy("last_seen", "desc")
    .orderBy("id")
    .limit(limit)
    .execute();
  return rows.map(toLesson);
}

/** Live mistakes seen at least twice in the last `span` ms, and more than in the span before. Steepest rise first. */
export async function risingMistakes(
  tx: Tx,
  projects: ProjectFilter,
  { now, span, limit }: { now: number; span: number; limit: number },
): Promise<(LessonState & { recent: number; previous: number })[]> {
  // Of a record that sums up a longer time, only the last occurrence is known to fall in the span.
  const seen = (from: number) => sql<number>`(
    select cast(coalesce(sum(case when first_at > ${from} then count else 1 end), 0) as bigint) from entries
    where entries.tenant = lessons.tenant and lesson_id = lessons.id and count > 0 and at > ${from} and at <= ${from + span})`;
  const repeated = liveLessons(tx, projects)
    .selectAll()
    .select([seen(now - span).as("recent"), seen(now - 2 * span).as("previous")])
    .where("kind", "=", "mistake")
    .where("frequency", ">", sql.lit(1))
    .where("last_seen", ">", now - span);
  const rows = await tx.db
    .selectFrom(repeated.as("seen"))
    .selectAll()
    .where("recent", ">", 1)
    .whereRef("recent", ">", "previous")
    .orderBy(sql`recent - previous`, "desc")
    .orderBy("id")
    .limit(limit)
    .execute();
  return rows.map((row) => ({ ...toLesson(row), recent: row.recent, previous: row.previous }));
}

export function projectsWithLessons(tx: Tx): Promise<{ name: string; lessons: number; last_seen: number }[]> {
  return unmergedLessons(tx)
    .select([
      "project as name",
      sql<number>`count(*) filter (where archived_by is null)`.as("lessons"),
      sql<number>`max(last_seen)`.as("last_seen"),
    ])
    .groupBy("project")
    .orderBy(sql`max(last_seen)`, "desc")
    .orderBy("project")
    .execute();
}
