import { sql } from "kysely";
import { type Vector, vectorFromBytes, vectorToBytes } from "../../embedding/vector.js";
import { groupBy } from "../../runtime/arrays.js";
import type { Wording } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { setMeta } from "./meta.js";
import { cachedLookup, cachedQuery } from "./query-cache.js";
import { inChunks, selectScoped, wordingKeyIn } from "./scope.js";

export type EmbeddedWording = Wording & { vector: Vector | undefined };
export type WordingKey = Pick<Wording, "project" | "kind" | "type" | "fingerprint">;

const COLUMNS = ["id", "project", "kind", "type", "node_id", "fingerprint", "text", "terms"] as const;
/** The term that every searchable wording is counted under, to give their total. */
const EVERY_WORDING = "";

const wordings = (tx: Tx) => selectScoped(tx, "wordings").select(COLUMNS);

function withVector(row: Wording & { vector: Buffer | null }): EmbeddedWording {
  const { id, project, kind, type, node_id, fingerprint, text, terms, vector } = row;
  return {
    id,
    project,
    kind,
    type,
    node_id,
    fingerprint,
    text,
    terms,
    vector: vector ? vectorFromBytes(vector) : undefined,
  };
}

const selectByFingerprint = cachedQuery((tx, key: WordingKey) =>
  wordings(tx)
    .select("vector")
    .where("project", "=", key.project)
    .where("fingerprint", "=", key.fingerprint)
    .where("kind", "=", key.kind)
    .where("type", "=", key.type),
);

/** Oldest first. There can be several where logs from two stores were brought together. */
export async function wordingsByFingerprint(
  tx: Tx,
  { project, kind, type, fingerprint }: WordingKey,
): Promise<EmbeddedWording[]> {
  const rows = await selectByFingerprint(tx, { project, kind, type, fingerprint });
  return rows.map(withVector).sort((a, b) => a.id - b.id);
}

const selectKeys = cachedLookup((tx, fingerprints: string[], project: string) =>
  selectScoped(tx, "wordings")
    .select(["id", "kind", "type", "fingerprint", "node_id"])
    .where("project", "=", project)
    .where("fingerprint", "in", fingerprints),
);

/** For each of some keys of one project, the oldest wording that has it, if any does. */
export async function knownWordings(
  tx: Tx,
  keys: readonly WordingKey[],
): Promise<(Pick<Wording, "id" | "node_id"> | undefined)[]> {
  const fingerprints = keys.map((key) => key.fingerprint);
  const rows = (await selectKeys(tx, fingerprints, keys[0]?.project ?? "")).sort((a, b) => a.id - b.id);
  return keys.map(({ kind, type, fingerprint }) =>
    rows.find((row) => row.fingerprint === fingerprint && row.kind === kind && row.type === type),
  );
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

export async function addWording(tx: Tx, values: Omit<Wording, "id">, vector?: Vector): Promise<Wording> {
  const [id] = await addWordings(tx, [{ ...values, vector }]);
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

const selectTerms = cachedLookup((tx, terms: string[], projects: ProjectFilter) =>
  selectScoped(tx, "terms", projects).select(["term", "wordings"]).where("term", "in", terms),
);

/** How many searchable wordings there are (`all`), and how many of them hold each term (`of`). */
export async function termCounts(
  tx: Tx,
  projects: ProjectFilter,
  terms: Iterable<string>,
): Promise<{ all: number; of: Map<string, number> }> {
  const rows = await selectTerms(tx, [EVERY_WORDING, ...terms], projects);
  const of = new Map<string, number>();
  for (const row of rows) of.set(row.term, (of.get(row.term) ?? 0) + row.wordings);
  return { all: of.get(EVERY_WORDING) ?? 0, of };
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
