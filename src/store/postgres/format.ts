import { sql } from "kysely";
import { setMeta } from "../queries/meta.js";
import type { Tx } from "../store.js";
import { createTextIndex } from "./text-search.js";

/** Makes the text and vector indexes again, where they are missing or not valid. */
export async function restoreIndexes(tx: Tx): Promise<void> {
  await setMeta(tx, "vector_index", undefined);
  const invalid = sql<{ name: string }>`select indexrelid::regclass::text as name from pg_index
    where not indisvalid and indexrelid in (to_regclass('wordings_text'), to_regclass('wordings_nearest'))`;
  for (const { name } of (await invalid.execute(tx.db)).rows) await sql`drop index ${sql.id(name)}`.execute(tx.db);
  await createTextIndex(tx.db);
  await tx.backend.reindexVectors(tx);
}
