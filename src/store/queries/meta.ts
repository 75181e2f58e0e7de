import type { Tx } from "../store.js";
import { reusable } from "./reusable.js";

/** `embedder`: the model that made the vectors. `vector_index`: on PostgreSQL, their length, once they have an index. */
type Key = "embedder" | "vector_index";

const selectMeta = reusable((tx, key: Key) => tx.db.selectFrom("meta").select("value").where("key", "=", key));

export async function getMeta(tx: Tx, key: Key): Promise<string | undefined> {
  return (await selectMeta(tx, key))[0]?.value;
}

export async function setMeta(tx: Tx, key: Key, value: string | undefined): Promise<void> {
  tx.backend.lockAllTenants?.();
  await tx.db.deleteFrom("meta").where("key", "=", key).execute();
  if (value !== undefined) await tx.db.insertInto("meta").values({ key, value }).execute();
}
