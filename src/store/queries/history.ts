import { sql } from "kysely";
import type { RecordData, ReviseData, StoredEvent } from "../event.js";
import type { ProjectFilter, Tx } from "../store.js";
import { eventsBySeq } from "./events.js";
import { selectScoped } from "./scope.js";

const entriesOf = (tx: Tx, lesson: string) => selectScoped(tx, "entries").where("entries.lesson_id", "=", lesson);

/** Up to `count` of a lesson's events: those after `seq`, oldest first, or those before it, newest first. */
export async function lessonHistory(
  tx: Tx,
  lesson: string,
  seq: number,
  count: number,
  newestFirst = false,
): Promise<StoredEvent[]> {
  const [comparison, order] = newestFirst ? (["<", "desc"] as const) : ([">", "asc"] as const);
  const query = entriesOf(tx, lesson).select("seq").distinct().where("seq", comparison, seq);
  const seqs = (await query.orderBy("seq", order).limit(count).execute()).map((row) => row.seq);
  const events = await eventsBySeq(tx, seqs);
  return seqs.flatMap((each) => events.get(each) ?? []);
}

export type DistinctRecord = { data: RecordData; frequency: number };

/** Up to `count` of a lesson's records, oldest first, with those that say just the same counted together. */
export async function distinctRecords(tx: Tx, lesson: string, count: number): Promise<DistinctRecord[]> {
  const rows = await entriesOf(tx, lesson)
    .crossJoin("events")
    .select(["events.data", sql<number>`cast(sum(entries.count) as bigint)`.as("frequency")])
    .whereRef("events.seq", "=", "entries.seq")
    .where("entries.action_id", "is not", null)
    .groupBy("events.data")
    .orderBy(sql`min(entries.seq)`)
    .limit(count)
    .execute();
  return rows.map((row) => ({ ...row, data: JSON.parse(row.data) }));
}

/** The data of every merge or every split in some projects, oldest first. */
export async function revisionsOfKind(
  tx: Tx,
  projects: ProjectFilter,
  change: "merge" | "split",
): Promise<ReviseData[]> {
  const rows = await selectScoped(tx, "events", projects)
    .select("data")
    .where("type", "=", "revise")
    .where("data", "like", `%"change":"${change}"%`)
    .orderBy("seq")
    .execute();
  return rows.map((row) => JSON.parse(row.data));
}

/** Counts the events after `time`, those up to both `time` and `seq`, and those that mark a rewrite of the log. */
export function countEventsAround(
  tx: Tx,
  projects: ProjectFilter,
  time: number,
  seq: number,
): Promise<{ later: number; replayed: number; rewrites: number }> {
  const where = (condition: ReturnType<typeof sql>) => sql<number>`count(*) filter (where ${condition})`;
  return selectScoped(tx, "events", projects)
    .select([
      where(sql`events.at > ${time}`).as("later"),
      where(sql`events.at <= ${time} and events.seq <= ${seq}`).as("replayed"),
      where(sql`events.type in ('purged', 'rename')`).as("rewrites"),
    ])
    .executeTakeFirstOrThrow();
}

/** The `seq` of each event that comes later in the log than `after`, and whose time is at most `time`. */
export async function seqsUpTo(tx: Tx, projects: ProjectFilter, time: number, after: number): Promise<number[]> {
  const query = selectScoped(tx, "events", projects).select("seq");
  return (await query.where("seq", ">", after).where("at", "<=", time).orderBy("seq").execute()).map((row) => row.seq);
}
