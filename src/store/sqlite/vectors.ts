import type { Database } from "better-sqlite3";
import { type RawBuilder, sql } from "kysely";
import { vectorToBytes } from "../../embedding/vector.js";
import { errorMessage } from "../../runtime/errors.js";
import { cachedQuery } from "../queries/query-cache.js";
import { matchesWordingFilter } from "../queries/scope.js";
import type { NearestSearch, Tx, VectorSearch, WordingFilter } from "../store.js";
import { hasSqliteVec } from "./sqlite-vec.js";
import { toBits } from "./vector-bits.js";
import { indexFullBatches, rebuildIndex } from "./vector-index.js";

/** Vectors with fewer dimensions give too few bits to tell near from far, and are quick to scan. */
const MIN_INDEXED_DIMENSIONS = 128;
/** The bits order vectors only roughly, so the shortlist is this many times as long as the result. */
const SHORTLIST_FACTOR = 4;
/** The most results that sqlite-vec gives for one partition. */
const MAX_SHORTLIST = 4096;

/** A search as its query takes it. Without a `shortlist`, it compares every vector that passes the filter. */
interface BoundSearch {
  filter: WordingFilter;
  vector: Buffer;
  count: number;
  shortlist: { bits: Buffer; length: number } | undefined;
}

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

    async nearest(tx, searches) {
      if (searches.length === 0) return [];
      try {
        return await findNearest(tx, searches, hasSqliteVec(database));
      } catch (error) {
        // A store has this table only once a batch has left the queue. Asking first would cost each search a statement.
        if (errorMessage(error) === "no such table: wordings_bits") return findNearest(tx, searches, false);
        throw error;
      }
    },
  };
}

async function findNearest(tx: Tx, searches: readonly NearestSearch[], useIndex: boolean): Promise<number[][]> {
  const bound = searches.map(({ filter, vector, count }) => ({
    filter,
    vector: vectorToBytes(vector),
    count,
    shortlist:
      useIndex && vector.length >= MIN_INDEXED_DIMENSIONS
        ? { bits: toBits(vector), length: Math.min(MAX_SHORTLIST, SHORTLIST_FACTOR * count) }
        : undefined,
  }));
  const rows = await selectNearest(tx, bound);
  return searches.map((_, at) => rows.filter(({ search }) => search === at).map(({ id }) => id));
}

const selectNearest = cachedQuery((tx, searches: BoundSearch[]) => {
  const results = searches.map(
    (search, at) => sql`select * from (
      select ${sql.lit(at)} as search, id, vec_distance_cosine(vector, ${search.vector}) as distance
      from ${candidates(tx, search)} and vector is not null
      order by distance nulls last, id limit ${search.count})`,
  );
  return sql<{ search: number; id: number }>`${sql.join(results, sql` union all `)} order by distance nulls last, id`;
});

/** The tables and the `where` clause for the wordings whose full vectors a search compares. */
function candidates(tx: Tx, { filter, shortlist }: BoundSearch): RawBuilder<unknown> {
  const passes = matchesWordingFilter(tx, filter);
  if (!shortlist) return sql`wordings where ${passes}`;
  // sqlite-vec runs one search for each project and type in the filter, and gives `k` rows for each.
  return sql`(
      with hits as materialized (
        select rowid as id, distance from wordings_bits
        where bits match vec_bit(${shortlist.bits}) and k = cast(${shortlist.length} as integer) and ${passes})
      select id from (select id from hits order by distance limit ${shortlist.length})
      union all select id from vector_queue where ${passes}
    ) cross join wordings using (id) where tenant = ${tx.tenant}`;
}
