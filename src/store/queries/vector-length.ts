import { sql } from "kysely";
import type { Tx } from "../store.js";
import { getMeta } from "./meta.js";
import { reusable } from "./reusable.js";

const sizeOfAny = reusable((tx) =>
  tx.db.selectFrom("wordings").select(sql<number>`length(vector)`.as("bytes")).where("vector", "is not", null).limit(1),
);

/** How many numbers each stored vector has, if there is one. Like the embedder, it is the same for all tenants. */
export async function vectorLength(tx: Tx): Promise<number | undefined> {
  const indexed = await getMeta(tx, "vector_index");
  if (indexed) return Number(indexed);
  const [row] = await sizeOfAny(tx);
  return row && row.bytes / Float32Array.BYTES_PER_ELEMENT;
}
