import { sql } from "kysely";
import type { Edge, LessonState, Node } from "../schema.js";
import type { Tx } from "../store.js";
import { toLesson } from "./lessons.js";
import { within } from "./scope.js";

/** Rows that one event archived, and nothing has brought back since. */
export interface Archived {
  lessons: LessonState[];
  nodes: Node[];
  edges: Edge[];
}

// Not by project as well: an event archives in its own alone, and a database might go by the wrong index.
const lessons = (tx: Tx, event: string) =>
  tx.db
    .selectFrom("lessons")
    .where(within(tx, "lessons"))
    .where("archived_by", "=", event)
    .where("merged_into", "is", null);
const nodes = (tx: Tx, event: string) =>
  tx.db
    .selectFrom("nodes")
    .where(within(tx, "nodes"))
    .where("archived_by", "=", event)
    .where("merged_into", "is", null);
const edges = (tx: Tx, event: string) =>
  tx.db.selectFrom("edges").where(within(tx, "edges")).where("edges.archived_by", "=", event);

/** Up to `most` of each sort. */
export async function archivedBy(tx: Tx, event: string, most: number): Promise<Archived> {
  return {
    lessons: (await lessons(tx, event).selectAll().limit(most).execute()).map(toLesson),
    nodes: await nodes(tx, event).selectAll().limit(most).execute(),
    edges: await edges(tx, event).selectAll().limit(most).execute(),
  };
}

/** How much would come back with all that an event archived. An edge brings its ends, whatever archived those. */
export async function countArchivedBy(tx: Tx, event: string): Promise<Record<keyof Archived, number>> {
  const count = sql<number>`count(*)`.as("count");
  const otherEnds = (end: "from_id" | "to_id") =>
    edges(tx, event)
      .select(`${end} as id`)
      .where(
        sql`(select archived_by from nodes where nodes.tenant = edges.tenant and nodes.id = ${sql.ref(end)})`,
        "<>",
        event,
      );
  const others = tx.db.selectFrom(otherEnds("from_id").union(otherEnds("to_id")).as("ends")).select(count);
  const of = async (query: { execute(): Promise<{ count: number }[]> }): Promise<number> =>
    (await query.execute())[0]?.count ?? 0;
  return {
    lessons: await of(lessons(tx, event).select(count)),
    nodes: (await of(nodes(tx, event).select(count))) + (await of(others)),
    edges: await of(edges(tx, event).select(count)),
  };
}
