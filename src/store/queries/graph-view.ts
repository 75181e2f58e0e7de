import { type RawBuilder, type SqlBool, sql } from "kysely";
import type { LessonState, Node } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { toLesson, unmergedLessons } from "./lessons.js";
import { inChunks, inScope, selectScoped } from "./scope.js";

export type NodeRef = Pick<Node, "id" | "type">;

/** A transaction, and the past `time` to look at. With no time, it is the present. */
export interface TxAtTime {
  tx: Tx;
  time: number | undefined;
}

const upTo = (time: number | undefined, entries = "entries"): RawBuilder<SqlBool> =>
  time === undefined ? sql`true` : sql`${sql.ref(`${entries}.at`)} <= ${time}`;

const isEntryOfLesson = (time: number, entries: string): RawBuilder<SqlBool> =>
  sql`${sql.ref(`${entries}.tenant`)} = lessons.tenant and ${sql.ref(`${entries}.lesson_id`)} = lessons.id and ${upTo(time, entries)}`;

const isChange = (events: string, change: string): RawBuilder<SqlBool> =>
  sql`(${sql.ref(`${events}.type`)} = 'revise' and ${sql.ref(`${events}.data`)} like ${`%"change":"${change}"%`})`;

/** A lesson's frequency at a time. `+ 0` keeps SQLite from sorting by scanning a whole project's index. */
const frequencyAt = (time: number | undefined): RawBuilder<number> =>
  time === undefined
    ? sql`(lessons.frequency + 0)`
    : sql`(select sum(seen.count) from entries as seen where ${isEntryOfLesson(time, "seen")})`;

/**
 * Whether a lesson existed and was not archived at a time. This mirrors how `fold` sets `archived_by`: a restore
 * reverses a forget or a prune, and an undo or a repeat reverses a prune.
 */
const isLive = (time: number | undefined): RawBuilder<SqlBool> =>
  time === undefined
    ? sql`lessons.archived_by is null`
    : sql`lessons.first_seen <= ${time} and ${frequencyAt(time)} > 0 and not exists (
        select 1 from entries as went cross join events as why
        where ${isEntryOfLesson(time, "went")} and went.count = 0 and why.seq = went.seq
          and (why.type = 'prune' or ${isChange("why", "forget")})
          and not exists (
            select 1 from entries as came cross join events as how
            where ${isEntryOfLesson(time, "came")} and came.seq > went.seq and how.seq = came.seq
              and (${isChange("how", "restore")} or (why.type = 'prune' and (came.count > 0 or how.type = 'undo')))))`;

/** The live action and feedback nodes that were seen most often. In a tie, feedback comes before its action. */
export async function mostFrequentNodes(
  { tx, time }: TxAtTime,
  projects: ProjectFilter,
  count: number,
): Promise<NodeRef[]> {
  if (time === undefined) {
    return selectScoped(tx, "nodes", projects)
      .select(["id", "type"])
      .where("archived_by", "is", null)
      .where("merged_into", "is", null)
      .where("type", "<>", "outcome")
      .orderBy("frequency", "desc")
      .orderBy("last_seen", "desc")
      .orderBy("wording_id", "desc")
      .limit(count)
      .execute();
  }
  const top = async (type: "action" | "feedback") => {
    const rows = await unmergedLessons(tx, projects)
      .select([`${type}_node as id`, sql<number>`cast(sum(${frequencyAt(time)}) as bigint)`.as("total")])
      .where(isLive(time))
      .groupBy(`${type}_node`)
      .orderBy("total", "desc")
      .orderBy(sql`max(lessons.first_seen)`, "desc")
      .orderBy(`${type}_node`)
      .limit(count)
      .execute();
    return rows.map((row) => ({ ...row, type }));
  };
  return [...(await top("feedback")), ...(await top("action"))].sort((a, b) => b.total - a.total).slice(0, count);
}

/** The records that led to an outcome. */
const recordsWithOutcome = ({ tx, time }: TxAtTime, outcome: string) =>
  tx.db
    .selectFrom("wordings")
    .crossJoin("entries")
    .where("wordings.node_id", "=", outcome)
    .whereRef("entries.outcome_id", "=", "wordings.id")
    .where(upTo(time));

/** Needs no projects, since a node's lessons are all in its own. */
function liveLessonsOf(moment: TxAtTime, { id, type }: NodeRef) {
  const live = unmergedLessons(moment.tx).where(isLive(moment.time));
  if (type !== "outcome") return live.where(`${type}_node`, "=", id);
  return live.where("lessons.id", "in", recordsWithOutcome(moment, id).select("entries.lesson_id"));
}

/** A node's most frequent live lessons, without those in `except`. The rows are today's, even for a past time. */
export async function mostFrequentLessonsOf(
  moment: TxAtTime,
  node: NodeRef,
  except: readonly string[],
  count: number,
): Promise<LessonState[]> {
  const rows = await liveLessonsOf(moment, node)
    .selectAll()
    .$if(except.length > 0, (query) => query.where("lessons.id", "not in", except))
    .orderBy(frequencyAt(moment.time), "desc")
    .orderBy("last_seen", "desc")
    .orderBy("id")
    .limit(count)
    .execute();
  return rows.map(toLesson);
}

/** How many live lessons a node has, and how often it was seen in them. */
export function nodeTotals(moment: TxAtTime, node: NodeRef): Promise<{ lessons: number; frequency: number }> {
  const totals = (each: RawBuilder<unknown>) => [
    sql<number>`count(distinct lessons.id)`.as("lessons"),
    sql<number>`cast(coalesce(sum(${each}), 0) as bigint)`.as("frequency"),
  ];
  if (node.type !== "outcome")
    return liveLessonsOf(moment, node)
      .select(totals(frequencyAt(moment.time)))
      .executeTakeFirstOrThrow();
  return recordsWithOutcome(moment, node.id)
    .crossJoin("lessons")
    .select(totals(sql`entries.count`))
    .where(inScope(moment.tx, "lessons"))
    .whereRef("lessons.id", "=", "entries.lesson_id")
    .where(isLive(moment.time))
    .executeTakeFirstOrThrow();
}

/** The outcomes that each of some lessons has led to, with how often. */
export function outcomeCounts(
  { tx, time }: TxAtTime,
  lessons: Iterable<string>,
): Promise<{ lesson: string; outcome: string; frequency: number }[]> {
  return inChunks(lessons, (chunk) =>
    selectScoped(tx, "entries")
      .crossJoin("wordings")
      .select(["entries.lesson_id as lesson", "wordings.node_id as outcome"])
      .select(sql<number>`cast(sum(entries.count) as bigint)`.as("frequency"))
      .where("entries.lesson_id", "in", chunk)
      .where(upTo(time))
      .whereRef("wordings.id", "=", "entries.outcome_id")
      .groupBy(["entries.lesson_id", "wordings.node_id"])
      .$narrowType<{ outcome: string }>()
      .execute(),
  );
}

/** How many lessons are live, and when the first of all was recorded. */
export function lessonCountAndStart(
  { tx, time }: TxAtTime,
  projects: ProjectFilter,
): Promise<{ live: number; began: number | null }> {
  return unmergedLessons(tx, projects)
    .select([
      sql<number>`count(*) filter (where ${isLive(time)})`.as("live"),
      sql<number | null>`min(first_seen)`.as("began"),
    ])
    .executeTakeFirstOrThrow();
}

/** How many events there were by a time, and how many merges and splits have been made since. */
export function countMergesAndSplitsSince(
  tx: Tx,
  projects: ProjectFilter,
  time: number,
): Promise<{ before: number; since: number }> {
  return selectScoped(tx, "events", projects)
    .select([
      sql<number>`count(*) filter (where events.at <= ${time})`.as("before"),
      sql<number>`count(*) filter (where events.at > ${time} and (${isChange("events", "merge")} or ${isChange("events", "split")}))`.as(
        "since",
      ),
    ])
    .executeTakeFirstOrThrow();
}
