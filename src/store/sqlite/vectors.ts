import type { Database } from "better-sqlite3";
import { type RawBuilder, sql } from "kysely";
import { dot, vectorFromBytes, vectorToBytes } from "../../embedding/vector.js";
import { withNativeAddon } from "../../runtime/native.js";
import { cachedQuery } from "../queries/query-cache.js";
import { matchesWordingFilter } from "../queries/scope.js";
import type { Db, VectorSearch, WordingFilter } from "../store.js";
import { shortlist } from "./shortlist.js";
import { createSketchCache } from "./sketch-cache.js";
import { addToIndex, clearSketches, rebuildSketches } from "./vector-index.js";
import { VECTORS_PER_SKETCH } from "./vector-sketch.js";

/** Vectors with fewer dimensions give too few bits for a useful sketch, and are quick to scan. */
const MIN_SKETCHED_DIMENSIONS = 128;
/** The shortlist holds up to `perResult` ids for each one asked for, or `perRootOfTotal` × √(all vectors) if that is more. */
const SHORTLIST = { perResult: 6, perRootOfTotal: 2 };

/**
 * Nearest-neighbour search in two steps: the sketches give a shortlist, and sqlite-vec orders that by the full vectors.
 * Where sqlite-vec has no build (musl, Windows on ARM), a JavaScript function computes the distance.
 */
export function vectorSearch(database: Database): VectorSearch {
  const findSketches = createSketchCache();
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

  return {
    distance: (vector) => distance(vectorToBytes(vector)),
    indexVector: (tx, wording) => addToIndex(tx, wording),
    dropVectorIndex: (tx) => dropFormat1Index(database, tx.db).then(() => clearSketches(tx.db)),
    reindexVectors: (tx) => dropFormat1Index(database, tx.db).then(() => rebuildSketches(tx.db)),

    async nearest(tx, filter, vector, count) {
      if (vector.length < MIN_SKETCHED_DIMENSIONS) return undefined;
      const { count: sketches, loaded, addresses } = await findSketches(tx, filter, vector.length);
      if (sketches > 0 && !loaded) return undefined;
      const size = Math.max(
        SHORTLIST.perResult * count,
        SHORTLIST.perRootOfTotal * Math.sqrt(sketches * VECTORS_PER_SKETCH),
      );
      const shortlisted = loaded ? shortlist(loaded, addresses, vector, count, Math.ceil(size)) : [];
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
