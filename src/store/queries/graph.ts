import { sql } from "kysely";
import { type Vector, vectorFromBytes } from "../../embedding/vector.js";
import type { Edge, Node } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { cachedLookup, cachedQuery } from "./query-cache.js";
import { deleteScoped, inChunks, inScope, selectScoped, withoutTenant, wordingKeyIn } from "./scope.js";

const nodes = (tx: Tx, projects?: ProjectFilter) => selectScoped(tx, "nodes", projects).selectAll();
const edges = (tx: Tx, projects?: ProjectFilter) => selectScoped(tx, "edges", projects).selectAll();

const selectById = cachedLookup((tx, ids: string[]) => nodes(tx).where("id", "in", ids));

export async function nodesById(tx: Tx, ids: Iterable<string>): Promise<Map<string, Node>> {
  return new Map((await selectById(tx, ids)).map((row) => [row.id, withoutTenant(row)]));
}

/** The node that an id stands for now, after any merges. */
export async function resolveNode(tx: Tx, id: string): Promise<Node | undefined> {
  const node = (await nodesById(tx, [id])).get(id);
  return node?.merged_into ? resolveNode(tx, node.merged_into) : node;
}

/** As `resolveNode`, for several ids. */
export async function resolveNodes(tx: Tx, ids: readonly string[]): Promise<Map<string, Node | undefined>> {
  const found: Map<string, Node | undefined> = await nodesById(tx, ids);
  for (const [id, node] of found) if (node?.merged_into) found.set(id, await resolveNode(tx, node.merged_into));
  return found;
}

const selectOfWordings = cachedLookup((tx, ids: number[]) =>
  tx.db
    .selectFrom("wordings")
    .crossJoin("nodes")
    .crossJoin("wordings as first")
    .selectAll("nodes")
    .select(["wordings.id as found_by", "first.text", "first.vector"])
    .where(wordingKeyIn(tx, "id", ids))
    .where(inScope(tx, "nodes"))
    .whereRef("nodes.id", "=", "wordings.node_id")
    .whereRef("first.id", "=", "nodes.wording_id"),
);

/** By the id of each of some wordings: its node, with the text and the vector of that node's first wording. */
export async function nodesOfWordings(
  tx: Tx,
  ids: Iterable<number>,
): Promise<Map<number, { node: Node; text: string; vector: Vector | undefined }>> {
  return new Map(
    (await selectOfWordings(tx, ids)).map(({ tenant: _, found_by, text, vector, ...node }) => [
      found_by,
      { node, text, vector: vector ? vectorFromBytes(vector) : undefined },
    ]),
  );
}

/** A project's nodes that have not been merged into another, archived or not, oldest first. */
export async function unmergedNodes(tx: Tx, project: string): Promise<Node[]> {
  return (await nodes(tx, [project]).where("merged_into", "is", null).orderBy("wording_id").execute()).map(
    withoutTenant,
  );
}

const selectPending = cachedQuery((tx, count: number) =>
  nodes(tx).where("pending", "=", sql.lit(1)).orderBy("wording_id").limit(count),
);

export async function pendingNodes(tx: Tx, count: number): Promise<Node[]> {
  return (await selectPending(tx, count)).map(withoutTenant);
}

/** For an upsert: the values that the insert would have given to some columns. */
const inserted = (columns: readonly string[]) =>
  Object.fromEntries(columns.map((column) => [column, sql.ref(`excluded.${column}`)]));

/** Takes at least one node, and none twice. */
export const saveNodes = cachedQuery((tx, list: readonly Node[]) => {
  const changing = ["wording_id", "frequency", "first_seen", "last_seen", "pending", "archived_by", "merged_into"];
  return tx.db
    .insertInto("nodes")
    .values(list.map((node) => ({ ...node, tenant: tx.tenant })))
    .onConflict((conflict) => conflict.columns(["tenant", "id"]).doUpdateSet(inserted(changing)));
});

export const saveNode = (tx: Tx, node: Node): Promise<unknown> => saveNodes(tx, [node]);

const selectEdge = cachedQuery((tx, from: string, to: string) =>
  edges(tx).where("from_id", "=", from).where("to_id", "=", to),
);

export async function edgeBetween(tx: Tx, from: string, to: string): Promise<Edge | undefined> {
  return (await selectEdge(tx, from, to)).map(withoutTenant)[0];
}

async function touching(query: ReturnType<typeof edges>, ids: readonly string[]): Promise<Edge[]> {
  const by = (end: "from_id" | "to_id") => inChunks(ids, (chunk) => query.where(end, "in", chunk).execute());
  return [...(await by("from_id")), ...(await by("to_id"))].map(withoutTenant);
}

/** The edges into and out of some nodes, archived or not. An edge between two of them comes twice. */
export const edgesTouching = (tx: Tx, ids: readonly string[]): Promise<Edge[]> => touching(edges(tx), ids);

/** As `edgesTouching`, without the archived ones. */
export function liveEdgesTouching(tx: Tx, ids: readonly string[]): Promise<Edge[]> {
  // Not `is null`, which would let the planner choose the index of all live edges.
  return touching(edges(tx).where(sql<boolean>`coalesce(archived_by, '') = ''`), ids);
}

/** Takes at least one edge, and none twice. */
export const saveEdges = cachedQuery((tx, list: readonly Edge[]) => {
  const changing = ["frequency", "weight", "created_at", "last_seen", "archived_by"];
  return tx.db
    .insertInto("edges")
    .values(list.map((edge) => ({ ...edge, tenant: tx.tenant })))
    .onConflict((conflict) => conflict.columns(["tenant", "from_id", "to_id"]).doUpdateSet(inserted(changing)));
});

export async function deleteEdge(tx: Tx, edge: Edge): Promise<void> {
  await deleteScoped(tx, "edges").where("from_id", "=", edge.from_id).where("to_id", "=", edge.to_id).execute();
}

/** The edges between some pairs of nodes, keyed by "FROM_ID TO_ID". */
export async function edgesBetween(tx: Tx, pairs: readonly (readonly [string, string])[]): Promise<Map<string, Edge>> {
  // One lookup for each pair. A lookup by either end alone would read all the edges of a well-connected node.
  const rows = await inChunks(pairs, async (chunk) => {
    const query = sql<Edge & { tenant: string }>`
      select edges.* from (values ${sql.join(chunk.map(([from, to]) => sql`(${from}, ${to})`))}) as pairs cross join edges
      where ${inScope(tx, "edges")} and from_id = pairs.column1 and to_id = pairs.column2`;
    return (await query.execute(tx.db)).rows;
  });
  return new Map(rows.map((row) => [`${row.from_id} ${row.to_id}`, withoutTenant(row)]));
}

/** Sets `archived_by` on nodes and edges: to the id of an event or, to restore them, to `null`. */
export async function setArchived(
  tx: Tx,
  ids: Iterable<string>,
  pairs: readonly (readonly [string, string])[],
  by: string | null,
): Promise<void> {
  await inChunks(ids, (chunk) =>
    tx.db.updateTable("nodes").set({ archived_by: by }).where(inScope(tx, "nodes")).where("id", "in", chunk).execute(),
  );
  for (const [from, to] of pairs) {
    await tx.db
      .updateTable("edges")
      .set({ archived_by: by })
      .where(inScope(tx, "edges"))
      .where("from_id", "=", from)
      .where("to_id", "=", to)
      .execute();
  }
}

const selectAny = cachedQuery((tx, project: string, type: Node["type"], kind: Node["kind"]) =>
  nodes(tx, [project])
    .where("archived_by", "is", null)
    .where("merged_into", "is", null)
    .where("type", "=", type)
    .where("kind", "=", kind)
    .limit(1),
);

export async function hasLiveNodes(
  tx: Tx,
  { project, type, kind }: Pick<Node, "project" | "type" | "kind">,
): Promise<boolean> {
  return (await selectAny(tx, project, type, kind)).length > 0;
}
