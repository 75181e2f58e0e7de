import { type Expression, sql } from "kysely";
import type { Projects, Tx } from "../store.js";
import { standingLessons } from "./lessons.js";
import { within } from "./scope.js";

/** Equal steps of time, in whole milliseconds. A step holds its end and not its start, so that the last can hold now. */
export interface Steps {
  from: number;
  length: number;
  count: number;
}

/** For each step, how often mistakes were made in it, and how many of those times were a first. Archived ones count. */
export async function mistakesByStep(
  tx: Tx,
  projects: Projects,
  { from, length, count }: Steps,
): Promise<{ made: number; first: number }[]> {
  const mistakes = standingLessons(tx, projects)
    .where("lessons.kind", "=", "mistake")
    .where("lessons.last_seen", ">", from);
  const records = mistakes
    .crossJoin("entries")
    .where(within(tx, "entries"))
    .whereRef("entries.lesson_id", "=", "lessons.id");

  const tally = async (
    rows: typeof mistakes,
    column: string,
    each: Expression<number>,
  ): Promise<Map<number, number>> => {
    const time = sql.ref<number>(column);
    // As literals, since SQLite's driver binds every number as a real, and the division must be whole.
    const step = sql<number>`(${time} - (${sql.lit(from + 1)})) / ${sql.lit(length)}`;
    const sums = await rows
      .select([step.as("step"), sql<number>`cast(sum(${each}) as bigint)`.as("sum")])
      .where(time, ">", from)
      .where(time, "<=", from + length * count)
      .groupBy("step")
      .execute();
    return new Map(sums.map((row) => [row.step, row.sum]));
  };
  const first = await tally(mistakes, "lessons.first_seen", sql.lit(1));
  // Of a record that sums up several occurrences, the first is at its `first_at`, and the rest are put at its `at`.
  const starts = await tally(records.where("entries.count", ">", 0), "entries.first_at", sql.lit(1));
  const rest = await tally(records.where("entries.count", ">", 1), "entries.at", sql`entries.count - 1`);
  return Array.from({ length: count }, (_, at) => ({
    made: (starts.get(at) ?? 0) + (rest.get(at) ?? 0),
    first: first.get(at) ?? 0,
  }));
}
