import type { Database } from "better-sqlite3";
import { sql } from "kysely";
import { vectorToBytes } from "../../embedding/vector.js";
import { errorMessage } from "../../runtime/errors.js";
import { cachedQuery } from "../queries/query-cache.js";
import { matchesWordingFilter } from "../queries/scope.js";
import type { VectorSearch, WordingFilter } from "../store.js";
import { hasSqliteVec } from "./sqlite-vec.js";
import { toBits } from "./vector-bits.js";
import { indexFullBatches, rebuildIndex } from "./vector-index.js";

/** Vectors with fewer dimensions give too few bits to tell near from far, and are quick to scan. */
const MIN_INDEXED_DIMENSIONS = 128;
/** The bits order vectors only roughly, so the shortlist is this many times as long as the result. */
const SHORTLIST_FACTOR = 3;
/** The most results that sqlite-vec gives for one partition. */
const MAX_PER_PARTITION = 4096;

// sqlite-vec runs one search for each project and type in the filter, and gives `k` rows for each.
const selectNearest = cachedQuery(
  (tx, filter: WordingFilter, query: { vector: Buffer; bits: Buffer }, count: number, shortlisted: number) => sql<{
    id: number;
  }>`
    with hits as materialized (
      select rowid as id, distance from wordings_bits
      where bits match vec_bit(${query.bits}) and k = cast(${shortlisted} as integer)
        and ${matchesWordingFilter(tx, filter)}
    ), shortlist as (
      select id from (select id from hits order by distance limit ${shortlisted})
      union all select id from vector_queue where ${matchesWordingFilter(tx, filter)}
    )
    select wordings.id from shortlist cross join wordings on wordings.id = shortlist.id
    where wordings.tenant = ${tx.tenant} and wordings.vector is not null
    order by vec_distance_cosine(wordings.vector, ${query.vector}) nulls last, wordings.id limit ${count}`,
);

/** Nearest-neighbour search in two steps: sqlite-vec makes a shortlist by the bits, and orders it by the full vectors. */
export function vectorSearch(database: Database): VectorSearch {
  return {
    indexVectors: (tx, project) => indexFullBatches(database, tx, project),
    dropVectorIndex: (tx) => rebuildIndex(database, tx.db),
    reindexVectors: (tx) => rebuildIndex(database, tx.db),

    distance(vector) {
      // This defines the function, if it is not defined yet.
      hasSqliteVec(database);
      return sql`vec_distance_cosine(wordings.vector, ${vectorToBytes(vector)})`;
    },

    async nearest(tx, filter, vector, count) {
      if (vector.length < MIN_INDEXED_DIMENSIONS || !hasSqliteVec(database)) return undefined;
      const query = { vector: vectorToBytes(vector), bits: toBits(vector) };
      try {
        const rows = await selectNearest(
          tx,
          filter,
          query,
          count,
          Math.min(MAX_PER_PARTITION, SHORTLIST_FACTOR * count),
        );
        return rows.map(({ id }) => id);
      } catch (error) {
        // A store has this table only once a batch has left the queue. Asking first would cost each search a statement.
        if (errorMessage(error) === "no such table: wordings_bits") return undefined;
        throw error;
      }
    },
  };
}
