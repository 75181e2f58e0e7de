import type { Database } from "better-sqlite3";
import { type RawBuilder, sql } from "kysely";
import { LRUCache } from "lru-cache";
import { dot, fromBytes, toBytes } from "../../embedding/vector.js";
import { withNative } from "../../runtime/native.js";
import { reusable } from "../queries/query-cache.js";
import { matchesWordingFilter } from "../queries/scope.js";
import type { Db, Tx, VectorSearch, WordingFilter } from "../store.js";
import { dropSketches, sketchAll, sketchFullBlocks } from "./vector-index.js";
import { BLOCK, readSketch, type Sketch, shortlist } from "./vector-sketch.js";

/** Shorter vectors give too few bits to go by, and are quick to scan. */
const LEAST_SKETCHED = 128;
/** How many to measure exactly: for each one wanted, and for each square root of the number that there are. */
const SHORTLIST = { each: 5, root: 2 };
/** Enough for about 400,000 lessons with the local model. */
const KEPT_BYTES = 80 << 20;

const listSketches = reusable(
  (tx, filter: WordingFilter) =>
    sql<{ ids: string }>`select json_group_array(id) as ids from sketches where ${matchesWordingFilter(tx, filter)}`,
);

/**
 * KNN in two steps: the sketches of the vectors give a shortlist, and sqlite-vec orders that by the vectors themselves.
 * Where sqlite-vec has no build (musl, Windows on ARM), a function of our own measures.
 */
export function vectorSearch(database: Database): VectorSearch {
  const kept = new LRUCache<number, Sketch>({
    maxSize: KEPT_BYTES,
    sizeCalculation: ({ ids }) => ids.buffer.byteLength,
  });
  const distance = (vector: Buffer): RawBuilder<number> =>
    sql`${sql.raw(hasExtension(database) ? "vec_distance_cosine" : "cosine_distance")}(wordings.vector, ${vector})`;

  const selectNearest = reusable(
    (tx, filter: WordingFilter, likely: string, vector: Buffer, count: number) => sql<{ id: number }>`
    select wordings.id from (select value as id from json_each(${likely})
        union all select id from unsketched where ${matchesWordingFilter(tx, filter)}) as listed
      cross join wordings on wordings.id = listed.id
    where wordings.tenant = ${tx.tenant} and wordings.vector is not null
    order by ${distance(vector)} nulls last, wordings.id limit ${count} + 0`,
  );

  const sketchesIn = async (tx: Tx, filter: WordingFilter, length: number): Promise<Sketch[]> => {
    const [listed] = await listSketches(tx, filter);
    const found: Sketch[] = [];
    const missing: number[] = [];
    for (const id of JSON.parse(listed?.ids ?? "[]") as number[]) {
      const sketch = kept.get(id);
      if (sketch) found.push(sketch);
      else missing.push(id);
    }
    if (missing.length === 0) return found;
    const { rows } = await sql<{ id: number; sketch: Buffer }>`select id, sketch from sketches
      where id in (select value from json_each(${JSON.stringify(missing)}))`.execute(tx.db);
    for (const row of rows) {
      const sketch = readSketch(row.sketch, length);
      kept.set(row.id, sketch);
      if (sketch) found.push(sketch);
    }
    return found;
  };

  return {
    distance: (vector) => distance(toBytes(vector)),
    indexVector: (tx, wording) => sketchFullBlocks(tx.db, { ...wording, tenant: tx.tenant }),
    dropVectorIndex: (tx) => dropOldIndex(database, tx.db).then(() => dropSketches(tx.db)),
    reindexVectors: (tx) => dropOldIndex(database, tx.db).then(() => sketchAll(tx.db)),

    async nearest(tx, filter, vector, count) {
      if (vector.length < LEAST_SKETCHED) return undefined;
      const sketches = await sketchesIn(tx, filter, vector.length);
      const enough = Math.max(SHORTLIST.each * count, SHORTLIST.root * Math.sqrt(sketches.length * BLOCK));
      const likely = JSON.stringify(shortlist(sketches, vector, Math.ceil(enough)));
      return (await selectNearest(tx, filter, likely, toBytes(vector), count)).map((row) => row.id);
    },
  };
}

/** Format 1 kept 8-bit copies of the vectors in a table of sqlite-vec's, which only sqlite-vec can drop. */
export async function dropOldIndex(database: Database, db: Db): Promise<void> {
  const { rows } = await sql`select 1 from sqlite_schema where name = 'wordings_vector'`.execute(db);
  if (rows.length > 0 && hasExtension(database)) await sql`drop table wordings_vector`.execute(db);
  await sql`delete from meta where key = 'vector_index'`.execute(db);
}

const extended = new WeakMap<Database, boolean>();

/** Loads sqlite-vec at its first use, so that a hook never waits for it. */
export function hasExtension(database: Database): boolean {
  if (!extended.has(database)) {
    try {
      withNative("sqlite-vec", (load) => load("sqlite-vec").load(database));
      extended.set(database, true);
    } catch {
      database.function("cosine_distance", (a, b) => 1 - dot(fromBytes(a as Buffer), fromBytes(b as Buffer)));
      extended.set(database, false);
    }
  }
  return extended.get(database) === true;
}
