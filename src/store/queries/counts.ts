import { sql } from "kysely";
import type { LessonState } from "../schema.js";
import type { Projects, Tx } from "../store.js";
import { standingLessons, toLesson } from "./lessons.js";
import { within } from "./scope.js";

const count = sql<number>`count(*)`.as("count");

export function countNodes(tx: Tx, projects: Projects): Promise<{ type: string; count: number }[]> {
  return tx.db
    .selectFrom("nodes")
    .select(["type", count])
    .where(within(tx, "nodes", projects))
    .where("archived_by", "is", null)
    .where("merged_into", "is", null)
    .groupBy("type")
    .execute();
}

export async function countEdges(tx: Tx, projects: Projects): Promise<number> {
  const query = tx.db
    .selectFrom("edges")
    .select(count)
    .where(within(tx, "edges", projects))
    .where("archived_by", "is", null);
  return (await query.executeTakeFirstOrThrow()).count;
}

export function countLessons(tx: Tx, projects: Projects) {
  return standingLessons(tx, projects)
    .select([
      "kind",
      "status",
      "severity",
      sql<number>`case when archived_by is null then 0 else 1 end`.as("archived"),
      count,
    ])
    .groupBy(["kind", "status", "severity", "archived"])
    .execute();
}

export async function countEvents(tx: Tx, projects: Projects): Promise<number> {
  return (
    await tx.db
      .selectFrom("events")
      .select(count)
      .where(within(tx, "events", projects))
      .executeTakeFirstOrThrow()
  ).count;
}

export async function logBytes(tx: Tx): Promise<number> {
  const bytes = sql<number>`cast(coalesce(sum(length(data)), 0) as bigint)`.as("bytes");
  return (await tx.db.selectFrom("events").select(bytes).where(within(tx, "events")).executeTakeFirstOrThrow()).bytes;
}

export async function countUnembedded(tx: Tx): Promise<number> {
  return (
    await tx.db
      .selectFrom("wordings")
      .select(count)
      .where(within(tx, "wordings"))
      .where("vector", "is", null)
      .executeTakeFirstOrThrow()
  ).count;
}

export async function mostRepeated(tx: Tx, projects: Projects, limit: number): Promise<LessonState[]> {
  const rows = await standingLessons(tx, projects)
    .selectAll()
    .where("archived_by", "is", null)
    .where("kind", "=", "mistake")
    .orderBy("frequency", "desc")
    .orderBy("last_seen", "desc")
    .orderBy("id")
    .limit(limit)
    .execute();
  return rows.map(toLesson);
}

/** How many live lessons have each set of tags. */
export async function countTagSets(tx: Tx, projects: Projects): Promise<{ tags: string[]; count: number }[]> {
  const query = standingLessons(tx, projects).select(["tags", count]).where("archived_by", "is", null);
  return (await query.groupBy("tags").execute()).map((row) => ({ ...row, tags: JSON.parse(row.tags) }));
}

/** How many records each session made. */
export function countSessions(tx: Tx, projects: Projects): Promise<{ session: string; count: number }[]> {
  return tx.db
    .selectFrom("events")
    .select(["session", count])
    .where(within(tx, "events", projects))
    .where("session", "is not", null)
    .where("type", "=", "record")
    .groupBy("session")
    .$narrowType<{ session: string }>()
    .execute();
}

/** The live mistakes seen at least twice in the `span` up to a time, and more than in the span before; steepest first. */
export async function risingMistakes(
  tx: Tx,
  projects: Projects,
  { now, span, limit }: { now: number; span: number; limit: number },
): Promise<(LessonState & { recent: number; previous: number })[]> {
  // Of a record that sums up a longer time, only the last occurrence is known to fall in the span.
  const seen = (from: number) => sql<number>`cast(sum(case
    when entries.at <= ${from} or entries.at > ${from + span} then 0
    when entries.first_at > ${from} then entries.count else 1 end) as bigint)`;
  const counts = standingLessons(tx, projects)
    .crossJoin("entries")
    .select(["lessons.id", seen(now - span).as("recent"), seen(now - 2 * span).as("previous")])
    .where(within(tx, "entries"))
    .whereRef("entries.lesson_id", "=", "lessons.id")
    .where("entries.count", ">", 0)
    .where("lessons.archived_by", "is", null)
    .where("lessons.kind", "=", "mistake")
    .where("lessons.frequency", ">", 1)
    .where("lessons.last_seen", ">", now - span)
    .groupBy("lessons.id");
  const rows = await tx.db
    .selectFrom(counts.as("seen"))
    .crossJoin("lessons")
    .selectAll("lessons")
    .select(["seen.recent", "seen.previous"])
    .where(within(tx, "lessons"))
    .whereRef("lessons.id", "=", "seen.id")
    .where("seen.recent", ">", 1)
    .whereRef("seen.recent", ">", "seen.previous")
    .orderBy(sql`seen.recent - seen.previous`, "desc")
    .orderBy("lessons.id")
    .limit(limit)
    .execute();
  return rows.map((row) => ({ ...toLesson(row), recent: row.recent, previous: row.previous }));
}
