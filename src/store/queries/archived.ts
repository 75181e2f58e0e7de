import { sql } from "kysely";
import type { EventHeader } from "../event.js";
import type { Edge, LessonState, Node } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { toLesson } from "./lessons.js";
import { countRows, inChunks, selectScoped } from "./scope.js";

/** Rows that one event archived, and nothing has brought back since. */
export interface ArchivedRows {
  lessons: LessonState[];
  nodes: Node[];
  edges: Edge[];
}

// These do not filter by project: an event archives only within its own, and the planner might pick the wrong index.
const lessons = (tx: Tx, event: string) =>
  selectScoped(tx, "lessons").where("archived_by", "=", event).where("merged_into", "is", null);
const nodes = (tx: Tx, event: string) =>
  selectScoped(tx, "nodes").where("archived_by", "=", event).where("merged_into", "is", null);
const edges = (tx: Tx, event: string) => selectScoped(tx, "edges").where("edges.archived_by", "=", event);

/** Up to `limit` each of the lessons, nodes and edges that an event archived. */
export async function rowsArchivedBy(tx: Tx, event: string, limit: number): Promise<ArchivedRows> {
  return {
    lessons: (await lessons(tx, event).selectAll().limit(limit).execute()).map(toLesson),
    nodes: await nodes(tx, event).selectAll().limit(limit).execute(),
    edges: await edges(tx, event).selectAll().limit(limit).execute(),
  };
}

/** How much undoing an event would restore. An edge also restores its two nodes, whichever event archived those. */
export async function countArchivedBy(tx: Tx, event: string): Promise<Record<keyof ArchivedRows, number>> {
  const otherEnds = (end: "from_id" | "to_id") =>
    edges(tx, event)
      .select(`${end} as id`)
      .where(
        sql`(select archived_by from nodes where nodes.tenant = edges.tenant and nodes.id = ${sql.ref(end)})`,
        "<>",
        event,
      );
  const others = tx.db.selectFrom(otherEnds("from_id").union(otherEnds("to_id")).as("ends"));
  return {
    lessons: await countRows(lessons(tx, event)),
    nodes: (await countRows(nodes(tx, event))) + (await countRows(others)),
    edges: await countRows(edges(tx, event)),
  };
}

type ArchivedCounts = Record<"lessons" | "nodes" | "edges", number>;

/** The prunes that have rows still archived, newest first, with how many. */
export async function undoablePrunes(
  tx: Tx,
  projects: ProjectFilter,
): Promise<(Pick<EventHeader, "id" | "project" | "at" | "source"> & ArchivedCounts)[]> {
  const countByEvent = async (table: keyof ArchivedCounts): Promise<Map<string, number>> => {
    const rows = await selectScoped(tx, table, projects)
      .select(["archived_by", sql<number>`count(*)`.as("count")])
      .where("archived_by", "is not", null)
      .$if(table !== "edges", (query) => query.where(sql.ref("merged_into"), "is", null))
      .groupBy("archived_by")
      .execute();
    return new Map(rows.map((row) => [row.archived_by as string, row.count]));
  };
  const lessons = await countByEvent("lessons");
  const nodes = await countByEvent("nodes");
  const edges = await countByEvent("edges");
  const events = await inChunks([...lessons.keys(), ...nodes.keys(), ...edges.keys()], (chunk) =>
    selectScoped(tx, "events")
      .select(["seq", "id", "project", "at", "source"])
      .where("id", "in", chunk)
      .where("type", "=", "prune")
      .execute(),
  );
  return events
    .sort((a, b) => b.seq - a.seq)
    .map(({ seq: _, ...event }) => ({
      ...event,
      lessons: lessons.get(event.id) ?? 0,
      nodes: nodes.get(event.id) ?? 0,
      edges: edges.get(event.id) ?? 0,
    }));
}
