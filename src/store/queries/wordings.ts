import { sql } from "kysely";
import { type Vector, vectorFromBytes, vectorToBytes } from "../../embedding/vector.js";
import { groupBy } from "../../runtime/arrays.js";
import type { Wording } from "../schema.js";
import type { Tx } from "../store.js";
import { setMeta } from "./meta.js";
import { cachedLookup, cachedQuery } from "./query-cache.js";
import { inChunks, selectScoped, wordingKeyIn } from "./scope.js";

export type EmbeddedWording = Wording & { vector: Vector | undefined };
export type WordingRow = Wording & { vector: Buffer | null };
export type WordingKey = Pick<Wording, "project" | "kind" | "type" | "fingerprint">;

const COLUMNS = ["id", "project", "kind", "type", "node_id", "fingerprint", "text", "terms"] as const;
/** The term that every searchable wording is counted under, to give their total. */
export const EVERY_WORDING = "";

const wordings = (tx: Tx) => selectScoped(tx, "wordings").select(COLUMNS);

export const withVector = (row: WordingRow): EmbeddedWording => ({
  ...row,
  vector: row.vector ? vectorFromBytes(row.vector) : undefined,
});

const selectWithFingerprints = cachedLookup((tx, fingerprints: string[], project: string) =>
  wordings(tx)
    .select("vector")
    .where("project", "=", project)
    .where("fingerprint", "in", fingerprints)
    .where("type", "<>", "sentence"),
);

/** A project's wordings of any kind and type that have some fingerprints, oldest first. Sentences are left out. */
export async function wordingsWithFingerprints(
  tx: Tx,
  project: string,
  fingerprints: readonly string[],
): Promise<EmbeddedWording[]> {
  return (await selectWithFingerprints(tx, fingerprints, project)).map(withVector).sort((a, b) => a.id - b.id);
}

export const hasKey = (wording: WordingKey, key: WordingKey): boolean =>
  wording.fingerprint === key.fingerprint &&
  wording.type === key.type &&
  wording.kind === key.kind &&
  wording.project === key.project;

const selectByFingerprint = cachedQuery(
  (tx, project: string, kind: Wording["kind"], type: Wording["type"], fingerprint: string) =>
    wordings(tx)
      .select("vector")
      .where("project", "=", project)
      .where("fingerprint", "=", fingerprint)
      .where("kind", "=", kind)
      .where("type", "=", type),
);

/** Oldest first. There can be several where logs from two stores were brought together. */
export async function wordingsByFingerprint(tx: Tx, key: WordingKey): Promise<EmbeddedWording[]> {
  const rows = await selectByFingerprint(tx, key.project, key.kind, key.type, key.fingerprint);
  return rows.map(withVector).sort((a, b) => a.id - b.id);
}

const selectById = cachedLookup((tx, ids: number[]) =>
  tx.db
    .selectFrom("wordings")
    .select([...COLUMNS, "vector"])
    .where(wordingKeyIn(tx, "id", ids)),
);

export async function wordingsById(tx: Tx, ids: Iterable<number>): Promise<Map<number, EmbeddedWording>> {
  return new Map((await selectById(tx, ids)).map((row) => [row.id, withVector(row)]));
}

const selectSentences = cachedLookup((tx, fingerprints: string[], project: string) =>
  selectScoped(tx, "wordings")
    .select(["fingerprint", "vector"])
    .where("project", "=", project)
    .where("fingerprint", "in", fingerprints)
    .where("type", "=", "sentence"),
);

/** The vectors of the sentences of some whole lessons, by the fingerprint of the whole. */
export async function sentenceVectors(tx: Tx, wholes: readonly Wording[]): Promise<Map<string, Vector[]>> {
  const found = new Map<string, Vector[]>(wholes.map(({ fingerprint }) => [fingerprint, []]));
  for (const [project, own] of groupBy(wholes, (whole) => whole.project)) {
    const fingerprints = own.map(({ fingerprint }) => fingerprint);
    for (const { fingerprint, vector } of await selectSentences(tx, fingerprints, project))
      if (vector) found.get(fingerprint)?.push(vectorFromBytes(vector));
  }
  return found;
}

export async function wordingsOfNode(tx: Tx, node: string): Promise<Wording[]> {
  return (await wordings(tx).where("node_id", "=", node).execute()).sort((a, b) => a.id - b.id);
}

const selectUnembedded = cachedQuery((tx, count: number, after: number) =>
  wordings(tx).where("vector", "is", null).where("id", ">", after).orderBy("id").limit(count),
);

export function unembeddedWordings(tx: Tx, count: number, after = 0): Promise<Wording[]> {
  return selectUnembedded(tx, count, after);
}

/** A wording that is not stored yet. */
export type NewWording = Omit<Wording, "id"> & { vector?: Vector | undefined };

const insertWordings = cachedQuery((tx, rows: (Omit<Wording, "id"> & { vector: Buffer | null })[]) =>
  tx.db
    .insertInto("wordings")
    .values(rows.map((row) => ({ ...row, tenant: tx.tenant })))
    .returning("id"),
);

/** Stores the wordings of one record or edit, which are all of one project, and indexes them. Returns their ids. */
export async function addWordings(tx: Tx, wordings: readonly NewWording[]): Promise<number[]> {
  const project = wordings[0]?.project;
  if (project === undefined) return [];
  const rows = wordings.map((wording) => ({
    ...wording,
    vector: wording.vector ? vectorToBytes(wording.vector) : null,
  }));
  // Rows get rising ids in the order in which they are given, but `returning` promises no order.
  const ids = (await insertWordings(tx, rows)).map(({ id }) => id).sort((a, b) => a - b);
  const stored = wordings.map((wording, at) => ({ ...wording, id: ids[at] as number }));

  const embedded = stored.flatMap(({ id, vector }) => (vector ? { id, vector } : []));
  if (embedded.length > 0) await tx.backend.indexVectors(tx, project, embedded);
  const searchable = stored.filter(({ type }) => type !== "outcome");
  if (searchable.length > 0) await tx.backend.indexTexts(tx, searchable);
  const terms = searchable
    .filter(({ type }) => type !== "sentence")
    .flatMap((wording) => [...new Set([EVERY_WORDING, ...wording.terms.split(" ")])]);
  if (terms.length > 0) await incrementTermCounts(tx, project, JSON.stringify(terms));
  return ids;
}

const incrementTermCounts = cachedQuery((tx, project: string, terms: string) =>
  tx.db
    .insertInto("terms")
    .columns(["tenant", "project", "term", "wordings"])
    .expression(
      sql`select ${tx.tenant}, ${project}, value, count(*) from ${tx.backend.jsonListAsTable(terms)} group by value`,
    )
    .onConflict((conflict) =>
      conflict
        .columns(["tenant", "term", "project"])
        .doUpdateSet({ wordings: sql`terms.wordings + excluded.wordings` }),
    ),
);

export async function addWording(tx: Tx, values: Omit<Wording, "id">): Promise<Wording> {
  const [id] = await addWordings(tx, [values]);
  return { ...values, id: id as number };
}

export async function moveWordings(tx: Tx, ids: Iterable<number>, node: string): Promise<void> {
  await inChunks(ids, (chunk) =>
    tx.db
      .updateTable("wordings")
      .set({ node_id: node })
      .where(wordingKeyIn(tx, "id", chunk))
      .execute(),
  );
}

const updateVector = cachedQuery((tx, id: number, fingerprint: string, vector: Buffer) =>
  tx.db
    .updateTable("wordings")
    .set({ vector })
    .where("id", "=", id)
    .where("fingerprint", "=", fingerprint)
    .where("vector", "is", null)
    .returning("id"),
);

/** Gives a wording its vector, unless another process just did. */
export async function setVector(tx: Tx, wording: Wording, vector: Vector): Promise<void> {
  const changed = await updateVector(tx, wording.id, wording.fingerprint, vectorToBytes(vector));
  if (changed.length > 0) await tx.backend.indexVectors(tx, wording.project, [{ id: wording.id, vector }]);
}

/** Drops every vector, in all tenants: a store holds those of one model only. */
export async function changeEmbedder(tx: Tx, id: string): Promise<void> {
  tx.backend.lockAllTenants?.();
  await tx.db.updateTable("wordings").set({ vector: null }).where("vector", "is not", null).execute();
  await tx.backend.dropVectorIndex(tx);
  await setMeta(tx, "embedder", id);
}

/** Each embedded text and its vector, oldest first. */
export function embeddedTexts(tx: Tx): Promise<{ text: string; vector: Buffer }[]> {
  return selectScoped(tx, "wordings")
    .select(["text", "vector"])
    .where("vector", "is not", null)
    .orderBy("id")
    .$narrowType<{ vector: Buffer }>()
    .execute();
}
