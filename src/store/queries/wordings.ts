import { sql } from "kysely";
import { fromBytes, toBytes, type Vector } from "../../embedding/vector.js";
import type { Wording } from "../schema.js";
import type { Projects, Tx } from "../store.js";
import { setMeta } from "./meta.js";
import { inChunks, within } from "./scope.js";

export type EmbeddedWording = Wording & { vector: Vector | undefined };
export type WordingKey = Pick<Wording, "project" | "kind" | "type" | "fingerprint">;

const COLUMNS = ["id", "project", "kind", "type", "node_id", "fingerprint", "text", "terms"] as const;
const EVERY_WORDING = "";

const wordings = (tx: Tx) => tx.db.selectFrom("wordings").select(COLUMNS).where(within(tx, "wordings"));

function withVector(row: Wording & { vector: Buffer | null }): EmbeddedWording {
  return { ...row, vector: row.vector ? fromBytes(row.vector) : undefined };
}

/** Oldest first. There can be several where logs from two stores were brought together. */
export async function wordingsByFingerprint(tx: Tx, key: WordingKey): Promise<EmbeddedWording[]> {
  const rows = await wordings(tx)
    .select("vector")
    .where("project", "=", key.project)
    .where("fingerprint", "=", key.fingerprint)
    .where("kind", "=", key.kind)
    .where("type", "=", key.type)
    .execute();
  return rows.map(withVector).sort((a, b) => a.id - b.id);
}

export async function wordingsById(tx: Tx, ids: Iterable<number>): Promise<Map<number, EmbeddedWording>> {
  const rows = await inChunks(ids, (chunk) => wordings(tx).select("vector").where("id", "in", chunk).execute());
  return new Map(rows.map((row) => [row.id, withVector(row)]));
}

export async function wordingsOfNode(tx: Tx, node: string): Promise<Wording[]> {
  return (await wordings(tx).where("node_id", "=", node).execute()).sort((a, b) => a.id - b.id);
}

export function unembeddedWordings(tx: Tx, count: number, after = 0): Promise<Wording[]> {
  return wordings(tx).where("vector", "is", null).where("id", ">", after).orderBy("id").limit(count).execute();
}

export async function addWording(tx: Tx, values: Omit<Wording, "id">): Promise<Wording> {
  const { id } = await tx.db
    .insertInto("wordings")
    .values({ ...values, tenant: tx.tenant })
    .returning("id")
    .executeTakeFirstOrThrow();
  const wording = { ...values, id };
  if (wording.type === "outcome") return wording;

  await tx.backend.indexText(tx, wording);
  const terms = new Set([EVERY_WORDING, ...wording.terms.split(" ")]);
  await tx.db
    .insertInto("terms")
    .values([...terms].map((term) => ({ tenant: tx.tenant, project: wording.project, term, wordings: 1 })))
    .onConflict((conflict) =>
      conflict.columns(["tenant", "term", "project"]).doUpdateSet({ wordings: sql`terms.wordings + 1` }),
    )
    .execute();
  return wording;
}

export async function moveWordings(tx: Tx, ids: Iterable<number>, node: string): Promise<void> {
  await inChunks(ids, (chunk) =>
    tx.db
      .updateTable("wordings")
      .set({ node_id: node })
      .where(within(tx, "wordings"))
      .where("id", "in", chunk)
      .execute(),
  );
}

/** Gives a wording its vector, unless another process just did. */
export async function setVector(tx: Tx, wording: Wording, vector: Vector): Promise<void> {
  const { numUpdatedRows } = await tx.db
    .updateTable("wordings")
    .set({ vector: toBytes(vector) })
    .where("id", "=", wording.id)
    .where("fingerprint", "=", wording.fingerprint)
    .where("vector", "is", null)
    .executeTakeFirstOrThrow();
  if (numUpdatedRows > 0) await tx.backend.indexVector(tx, wording, vector);
}

/** Drops every vector, in all tenants: a store holds those of one model only. */
export async function changeEmbedder(tx: Tx, id: string): Promise<void> {
  tx.backend.lockAllTenants?.();
  await tx.db.updateTable("wordings").set({ vector: null }).where("vector", "is not", null).execute();
  await tx.backend.dropVectorIndex(tx);
  await setMeta(tx, "embedder", id);
}

/** In how many of the searchable wordings each term occurs. */
export async function termCounts(
  tx: Tx,
  projects: Projects,
  terms: Iterable<string>,
): Promise<{ all: number; of: Map<string, number> }> {
  const rows = await inChunks([EVERY_WORDING, ...terms], (chunk) =>
    tx.db
      .selectFrom("terms")
      .select(["term", "wordings"])
      .where(within(tx, "terms", projects))
      .where("term", "in", chunk)
      .execute(),
  );
  const of = new Map<string, number>();
  for (const row of rows) of.set(row.term, (of.get(row.term) ?? 0) + row.wordings);
  return { all: of.get(EVERY_WORDING) ?? 0, of };
}
