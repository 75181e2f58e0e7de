import { sql } from "kysely";
import type { Tx } from "../store.js";
import { cachedQuery } from "./query-cache.js";

/**
 * `embedder`: the model that made the vectors. `vector_index`: on PostgreSQL, their length, once they have an index.
 * `last_seq_of_format_2`: where the log ended when the store was upgraded to format 3.
 */
type MetaKey = "embedder" | "vector_index" | "last_seq_of_format_2";

const selectMeta = cachedQuery((tx, key: MetaKey) => tx.db.selectFrom("meta").select("value").where("key", "=", key));

export async function getMeta(tx: Tx, key: MetaKey): Promise<string | undefined> {
  return (await selectMeta(tx, key))[0]?.value;
}

export async function setMeta(tx: Tx, key: MetaKey, value: string | undefined): Promise<void> {
  tx.backend.lockAllTenants?.();
  await tx.db.deleteFrom("meta").where("key", "=", key).execute();
  if (value !== undefined) await tx.db.insertInto("meta").values({ key, value }).execute();
}

const selectVectorBytes = cachedQuery((tx) =>
  tx.db.selectFrom("wordings").select(sql<number>`length(vector)`.as("bytes")).where("vector", "is not", null).limit(1),
);

/** How many dimensions the stored vectors have, if there are any. Like the embedder, it is the same for all tenants. */
export async function vectorLength(tx: Tx): Promise<number | undefined> {
  const indexed = await getMeta(tx, "vector_index");
  if (indexed) return Number(indexed);
  const [row] = await selectVectorBytes(tx);
  return row && row.bytes / Float32Array.BYTES_PER_ELEMENT;
}
