import { sql } from "kysely";
import type { Tx } from "../store.js";
import { standingLessons } from "./lessons.js";

export function projectsWithLessons(tx: Tx): Promise<{ name: string; lessons: number; last_seen: number }[]> {
  return standingLessons(tx)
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
