import { type RawBuilder, sql } from "kysely";
import type { Tx } from "../store.js";
import { cachedQuery } from "./query-cache.js";
import { inScope } from "./scope.js";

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

/** What a record or a recall must know of the vectors. The first two are the same for all tenants. */
export interface EmbeddingState {
  embedder: string | undefined;
  /** How many dimensions the stored vectors have, if there are any. */
  length: number | undefined;
  hasUnembedded: boolean;
  /** As `hasUnembedded`, for the wordings of nodes alone. */
  hasUnembeddedNodes: boolean;
  hasPendingNodes: boolean;
}

export type EmbeddingStateRow = { embedder: string | null } & Record<
  "length" | "unembedded" | "of_node" | "pending",
  number | null
>;

export function embeddingStateSql(tx: Tx): RawBuilder<EmbeddingStateRow> {
  const unembedded = sql`select id from wordings where ${inScope(tx, "wordings")} and vector is null`;
  return sql`select
    (select value from meta where key = 'embedder') as embedder,
    coalesce((select cast(value as integer) from meta where key = 'vector_index'),
      (select length(vector) / ${sql.lit(Float32Array.BYTES_PER_ELEMENT)} from wordings where vector is not null limit 1)) as length,
    (${unembedded} order by id limit 1) as unembedded,
    (${unembedded} and node_id is not null order by id limit 1) as of_node,
    (select wording_id from nodes where ${inScope(tx, "nodes")} and pending = 1 order by wording_id limit 1) as pending`;
}

const selectState = cachedQuery(embeddingStateSql);

export async function embeddingState(tx: Tx): Promise<EmbeddingState> {
  return toEmbeddingState((await selectState(tx))[0]);
}

export function toEmbeddingState(row: EmbeddingStateRow | undefined): EmbeddingState {
  return {
    embedder: row?.embedder ?? undefined,
    length: row?.length ?? undefined,
    hasUnembedded: row?.unembedded !== null,
    hasUnembeddedNodes: row?.of_node !== null,
    hasPendingNodes: row?.pending !== null,
  };
}

export const vectorLength = async (tx: Tx): Promise<number | undefined> => (await embeddingState(tx)).length;
