import { type Expression, sql } from "kysely";
import type { ProjectFilter, Tx } from "../store.js";
import { unmergedLessons } from "./lessons.js";
import { inScope } from "./scope.js";

/** Equal intervals, in whole milliseconds. Each includes its end and not its start, so the last can include now. */
export interface Intervals {
  from: number;
  length: number;
  count: number;
}

/** For each interval, how often mistakes were made in it, and how many of those were new. Archived ones count too. */
export async function mistakesPerInterval(
  tx: Tx,
  projects: ProjectFilter,
  { from, length, count }: Intervals,
): Promise<{ made: number; first: number }[]> {
  const mistakes = unmergedLessons(tx, projects)
    .where("lessons.kind", "=", "mistake")
    .where("lessons.last_seen", ">", from);
  const records = mistakes
    .crossJoin("entries")
    .where(inScope(tx, "entries"))
    .whereRef("entries.lesson_id", "=", "lessons.id");

  const sumByStep = async (
    rows: typeof mistakes,
    column: string,
    each: Expression<number>,
  ): Promise<Map<number, number>> => {
    const time = sql.ref<number>(column);
    // As literals, since SQLite's driver binds every number as a real, and this must be an integer division.
    const step = sql<number>`(${time} - (${sql.lit(from + 1)})) / ${sql.lit(length)}`;
    const sums = await rows
      .select([step.as("step"), sql<number>`cast(sum(${each}) as bigint)`.as("sum")])
      .where(time, ">", from)
      .where(time, "<=", from + length * count)
      .groupBy("step")
      .execute();
    return new Map(sums.map((row) => [row.step, row.sum]));
  };
  const first = await sumByStep(mistakes, "lessons.first_seen", sql.lit(1));
  // Of a record that sums up several occurrences, the first is at its `first_at`, and the rest are put at its `at`.
  const starts = await sumByStep(records.where("entries.count", ">", 0), "entries.first_at", sql.lit(1));
  const rest = await sumByStep(records.where("entries.count", ">", 1), "entries.at", sql`entries.count - 1`);
  return Array.from({ length: count }, (_, at) => ({
    made: (starts.get(at) ?? 0) + (rest.get(at) ?? 0),
    first: first.get(at) ?? 0,
  }));
}
