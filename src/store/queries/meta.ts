import type { Tx } from "../store.js";

/** `embedder`: the model that made the vectors. `vector_index`: on PostgreSQL, their length, once they have an index. */
type Key = "embedder" | "vector_index";

export async function getMeta(tx: Tx, key: Key): Promise<string | undefined> {
  return (await tx.db.selectFrom("meta").select("value").where("key", "=", key).executeTakeFirst())?.value;
}

export async function setMeta(tx: Tx, key: Key, value: string | undefined): Promise<void> {
  tx.backend.lockAllTenants?.();
  await tx.db.deleteFrom("meta").where("key", "=", key).execute();
  if (value !== undefined) await tx.db.insertInto("meta").values({ key, value }).execute();
}
