import type { Database } from "better-sqlite3";
import { type RawBuilder, sql } from "kysely";
import { LRUCache } from "lru-cache";
import { dot, vectorFromBytes, vectorToBytes } from "../../embedding/vector.js";
import { withNativeAddon } from "../../runtime/native.js";
import { cachedQuery } from "../queries/query-cache.js";
import { matchesWordingFilter } from "../queries/scope.js";
import type { Db, Tx, VectorSearch, WordingFilter } from "../store.js";
import { makeSearchable, type SearchableSketch, shortlist } from "./shortlist.js";
import { addToIndex, clearSketches, rebuildSketches } from "./vector-index.js";
import { decodeSketch, VECTORS_PER_SKETCH } from "./vector-sketch.js";

/** Vectors with fewer dimensions give too few bits for a useful sketch, and are quick to scan. */
const MIN_SKETCHED_DIMENSIONS = 128;
/** The shortlist holds up to `perResult` ids for each one asked for, or `perRootOfTotal` × √(all vectors) if that is more. */
const SHORTLIST = { perResult: 6, perRootOfTotal: 2 };
/** Enough for about 400,000 lessons with the local model. */
const SKETCH_CACHE_BYTES = 80 << 20;

const listSketches = cachedQuery(
  (tx, filter: WordingFilter) =>
    sql<{ ids: string }>`select json_group_array(id) as ids from sketches where ${matchesWordingFilter(tx, filter)}`,
);

/**
 * Nearest-neighbour search in two steps: the sketches give a shortlist, and sqlite-vec orders that by the full vectors.
 * Where sqlite-vec has no build (musl, Windows on ARM), a JavaScript function computes the distance.
 */
export function vectorSearch(database: Database): VectorSearch {
  const cache = new LRUCache<number, SearchableSketch>({
    maxSize: SKETCH_CACHE_BYTES,
    sizeCalculation: ({ ids }) => ids.buffer.byteLength,
  });
  const distance = (vector: Buffer): RawBuilder<number> =>
    sql`${sql.raw(hasSqliteVec(database) ? "vec_distance_cosine" : "cosine_distance")}(wordings.vector, ${vector})`;

  const selectNearest = cachedQuery(
    (tx, filter: WordingFilter, shortlisted: string, vector: Buffer, count: number) => sql<{ id: number }>`
    select wordings.id from (select value as id from json_each(${shortlisted})
        union all select id from unsketched where ${matchesWordingFilter(tx, filter)}) as listed
      cross join wordings on wordings.id = listed.id
    where wordings.tenant = ${tx.tenant} and wordings.vector is not null
    order by ${distance(vector)} nulls last, wordings.id limit ${count} + 0`,
  );

  /** One recall after another has the same thousands of sketches, and need not look each up again. */
  let last: { ids: string; sketches: SearchableSketch[] } | undefined;
  const sketchesIn = async (tx: Tx, filter: WordingFilter, length: number): Promise<SearchableSketch[]> => {
    const ids = (await listSketches(tx, filter))[0]?.ids ?? "[]";
    if (last?.ids !== ids) last = { ids, sketches: await sketchesById(tx, JSON.parse(ids), length) };
    return last.sketches;
  };

  const sketchesById = async (tx: Tx, ids: number[], length: number): Promise<SearchableSketch[]> => {
    const found: SearchableSketch[] = [];
    const missing: number[] = [];
    for (const id of ids) {
      const sketch = cache.get(id);
      if (sketch) found.push(sketch);
      else missing.push(id);
    }
    if (missing.length === 0) return found;
    const { rows } = await sql<{ id: number; sketch: Buffer }>`select id, sketch from sketches
      where id in (select value from json_each(${JSON.stringify(missing)}))`.execute(tx.db);
    for (const row of rows) {
      const stored = decodeSketch(row.sketch, length);
      const sketch = stored && makeSearchable(stored);
      cache.set(row.id, sketch);
      if (sketch) found.push(sketch);
    }
    return found;
  };

  return {
    distance: (vector) => distance(vectorToBytes(vector)),
    indexVector: (tx, wording) => addToIndex(tx, wording),
    dropVectorIndex: (tx) => dropFormat1Index(database, tx.db).then(() => clearSketches(tx.db)),
    reindexVectors: (tx) => dropFormat1Index(database, tx.db).then(() => rebuildSketches(tx.db)),

    async nearest(tx, filter, vector, count) {
      if (vector.length < MIN_SKETCHED_DIMENSIONS) return undefined;
      const sketches = await sketchesIn(tx, filter, vector.length);
      const size = Math.max(
        SHORTLIST.perResult * count,
        SHORTLIST.perRootOfTotal * Math.sqrt(sketches.length * VECTORS_PER_SKETCH),
      );
      const shortlisted = shortlist(sketches, vector, count, Math.ceil(size));
      if (!shortlisted) return undefined;
      const rows = await selectNearest(tx, filter, JSON.stringify(shortlisted), vectorToBytes(vector), count);
      return rows.map((row) => row.id);
    },
  };
}

/** Format 1 kept 8-bit copies of the vectors in a table of sqlite-vec's, which only sqlite-vec can drop. */
export async function dropFormat1Index(database: Database, db: Db): Promise<void> {
  const { rows } = await sql`select 1 from sqlite_schema where name = 'wordings_vector'`.execute(db);
  if (rows.length > 0 && hasSqliteVec(database)) await sql`drop table wordings_vector`.execute(db);
  await sql`delete from meta where key = 'vector_index'`.execute(db);
}

const hasLoadedSqliteVec = new WeakMap<Database, boolean>();

/** Whether sqlite-vec is available. It is loaded at the first call, so that a hook never waits for it. */
export function hasSqliteVec(database: Database): boolean {
  if (!hasLoadedSqliteVec.has(database)) {
    try {
      withNativeAddon("sqlite-vec", (load) => load("sqlite-vec").load(database));
      hasLoadedSqliteVec.set(database, true);
    } catch {
      database.function(
        "cosine_distance",
        (a, b) => 1 - dot(vectorFromBytes(a as Buffer), vectorFromBytes(b as Buffer)),
      );
      hasLoadedSqliteVec.set(database, false);
    }
  }
  return hasLoadedSqliteVec.get(database) === true;
}
