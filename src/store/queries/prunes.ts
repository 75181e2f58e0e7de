import { sql } from "kysely";
import type { EventHead } from "../event.js";
import type { Projects, Tx } from "../store.js";
import { inChunks, within } from "./scope.js";

type Held = Record<"lessons" | "nodes" | "edges", number>;

/** The prunes that still hold something archived, newest first, with how much. */
export async function standingPrunes(
  tx: Tx,
  projects: Projects,
): Promise<(Pick<EventHead, "id" | "project" | "at" | "source"> & Held)[]> {
  const heldIn = async (table: keyof Held): Promise<Map<string, number>> => {
    const rows = await tx.db
      .selectFrom(table)
      .select(["archived_by", sql<number>`count(*)`.as("count")])
      .where(within(tx, table, projects))
      .where("archived_by", "is not", null)
      .$if(table !== "edges", (query) => query.where(sql.ref("merged_into"), "is", null))
      .groupBy("archived_by")
      .execute();
    return new Map(rows.map((row) => [row.archived_by as string, row.count]));
  };
  const [lessons, nodes, edges] = [await heldIn("lessons"), await heldIn("nodes"), await heldIn("edges")];
  const events = await inChunks([...lessons.keys(), ...nodes.keys(), ...edges.keys()], (chunk) =>
    tx.db
      .selectFrom("events")
      .select(["seq", "id", "project", "at", "source"])
      .where(within(tx, "events"))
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
