import { type RawBuilder, sql } from "kysely";
import { type Vector, vectorToBytes } from "../../embedding/vector.js";
import { getMeta, setMeta, vectorLength } from "../queries/meta.js";
import { cachedQuery } from "../queries/query-cache.js";
import { inChunks, inScope, matchesWordingFilter } from "../queries/scope.js";
import { wordingsById } from "../queries/wordings.js";
import type { Db, NearestSearch, Tx, VectorSearch, WordingFilter } from "../store.js";
import type { Schemas } from "./find-schemas.js";

/** The most dimensions that pgvector indexes. Longer vectors are scanned. */
export const MAX_INDEXED_DIMENSIONS = 4000;
/** Up to this many wordings, an exact scan costs about as much as a search of the HNSW index. */
const MAX_SCANNED_WORDINGS = 5000;
/** How many rows an HNSW search may visit. */
const MAX_VISITED_ROWS = 20_000;
/**
 * How many candidates within the filter it fetches for each result that was asked for. A search must not end at the
 * first rows that lie too far away: it may be caught in another tenant's crowd of vectors, and would then find nothing.
 */
const CANDIDATES_PER_RESULT = 4;

type Embedded = { id: number; vector: Vector };

/**
 * Half-precision copies of the vectors; callers rescore from `wordings.vector`. A row is keyed by its text, because a
 * rebuild gives wordings new ids. That way a purge leaves all other rows, and the HNSW graph over them, alone.
 */
export async function createVectorTable(db: Db, { vectors }: Schemas): Promise<void> {
  await sql`create table wordings_vector (
    tenant text collate "C", project text collate "C", type text collate "C", kind text collate "C",
    fingerprint text collate "C", text_hash integer, vector ${sql.raw(vectors)}.halfvec not null,
    primary key (tenant, project, type, kind, fingerprint, text_hash))`.execute(db);
  await sql`alter table wordings_vector alter vector set statistics 0`.execute(db);
}

const COPY_KEY = sql`wordings.tenant, wordings.project, wordings.type, wordings.kind, wordings.fingerprint, hashtext(wordings.text)`;
const isCopy = sql`(copy.tenant, copy.project, copy.type, copy.kind, copy.fingerprint, copy.text_hash) = (${COPY_KEY})`;

export function vectorSearch(schemas: Schemas): VectorSearch {
  const pgvector = sql.raw(schemas.vectors);
  const asHalfvec = (wire: Buffer) => sql`${wire}::${pgvector}.vector::${pgvector}.halfvec`;
  // Vectors are of unit length, so the inner product orders as the cosine does.
  const distanceTo = (column: RawBuilder<unknown>, wire: Buffer) =>
    sql<number>`${column} operator(${pgvector}.<#>) ${asHalfvec(wire)}`;
  // The index covers vectors of one length only, since deleted rows of an earlier embedder may still be there as it is
  // built.
  const indexed = (length: number) => sql`(vector::${pgvector}.halfvec(${sql.lit(length)}))`;
  const ofLength = (length: number) => sql`${pgvector}.vector_dims(vector) = ${sql.lit(length)}`;

  const add = (rows: { id: number; wire: Buffer }[]) => sql`
    insert into wordings_vector select ${COPY_KEY}, given.vector
    from (values ${sql.join(rows.map(({ id, wire }) => sql`(${id}::bigint, ${asHalfvec(wire)})`))}) as given (id, vector)
      join wordings using (id)
    on conflict do nothing`;

  const createIndex = async (tx: Tx, length: number): Promise<void> => {
    await setMeta(tx, "vector_index", String(length));
    if (length > MAX_INDEXED_DIMENSIONS) return;
    await sql`create index if not exists wordings_nearest on wordings_vector
      using hnsw (${indexed(length)} ${pgvector}.halfvec_ip_ops) where ${ofLength(length)}`.execute(tx.db);
  };

  const addAndFindIndex = cachedQuery(
    (_, rows: { id: number; wire: Buffer }[]) => sql`with added as (${add(rows)})
      select from meta where key = 'vector_index'`,
  );

  const nearestIds = (condition: RawBuilder<unknown>, distance: RawBuilder<number>, count: number) => sql<{
    id: number;
  }>`
    select same.id from (
      select tenant, project, type, kind, fingerprint, text_hash, ${distance} as distance from wordings_vector
      where ${condition} order by distance limit ${count}
    ) as copy, lateral (select id from wordings where ${isCopy} offset 0) as same
    order by copy.distance, same.id limit ${count}`;
  const scan = cachedQuery((tx, filter: WordingFilter, wire: Buffer, count: number) =>
    nearestIds(matchesWordingFilter(tx, filter), distanceTo(sql`vector`, wire), count),
  );
  const indexSearchFor = (length: number) =>
    cachedQuery((tx, filter: WordingFilter, wire: Buffer, count: number) => {
      // Wrapped in a `case`, so that the planner cannot prefer another index for the filter.
      const condition = sql`${ofLength(length)} and case when ${matchesWordingFilter(tx, filter)} then true else false end`;
      return nearestIds(condition, distanceTo(indexed(length), wire), count);
    });
  const indexSearches = new Map<number, typeof scan>();

  const findNearest = async (tx: Tx, { filter, vector, count }: NearestSearch): Promise<number[]> => {
    const [wire, candidates] = [toWire(vector), count * CANDIDATES_PER_RESULT];
    if (vector.length <= MAX_INDEXED_DIMENSIONS && (await prepareIndexSearch(tx, filter, candidates)).length > 0) {
      const search = indexSearches.get(vector.length) ?? indexSearchFor(vector.length);
      indexSearches.set(vector.length, search);
      const found = await search(tx, filter, wire, candidates);
      // Too few means that the search gave up, because so many rows outside the filter lie near the vector.
      if (found.length === candidates) return found.slice(0, count).map(({ id }) => id);
    }
    return (await scan(tx, filter, wire, count)).map(({ id }) => id);
  };

  return {
    async indexVectors(tx, _project, embedded) {
      const rows = embedded.map(({ id, vector }) => ({ id, wire: toWire(vector) }));
      if (embedded[0] && (await addAndFindIndex(tx, rows)).length === 0)
        await createIndex(tx, embedded[0].vector.length);
    },

    async dropVectorIndex(tx) {
      await setMeta(tx, "vector_index", undefined);
      await sql`drop index if exists wordings_nearest`.execute(tx.db);
      await sql`delete from wordings_vector`.execute(tx.db);
    },

    async reindexVectors(tx) {
      await sql`delete from wordings_vector as copy where tenant = ${tx.tenant}
        and not exists (select from wordings where ${isCopy} and wordings.vector is not null offset 0)`.execute(tx.db);
      const lacking = sql<{ id: number }>`select id from wordings where ${inScope(tx, "wordings")}
        and vector is not null and not exists (select from wordings_vector as copy where ${isCopy} offset 0)`;
      const ids = (await lacking.execute(tx.db)).rows.map(({ id }) => id);
      await inChunks(ids, async (chunk) => {
        const wordings = await wordingsById(tx, chunk);
        const rows = ([...wordings.values()] as Embedded[]).map(({ id, vector }) => ({ id, wire: toWire(vector) }));
        return (await add(rows).execute(tx.db)).rows;
      });
      const length = (await getMeta(tx, "vector_index")) ? undefined : await vectorLength(tx);
      if (length) await createIndex(tx, length);
    },

    async nearest(tx, searches) {
      const found: number[][] = [];
      for (const search of searches) found.push(await findNearest(tx, search));
      return found;
    },

    distance: (vector) =>
      sql`(select ${distanceTo(sql`copy.vector`, toWire(vector))} from wordings_vector as copy where ${isCopy})`,
  };
}

/** Deletes the copy of a wording's vector, unless another wording with the same text shares it. */
export async function unindexWording({ db }: Tx, { id }: { id: number }): Promise<void> {
  await sql`delete from wordings_vector as copy
    where (copy.tenant, copy.project, copy.type, copy.kind, copy.fingerprint, copy.text_hash) = (select ${COPY_KEY} from wordings where id = ${id})
      and not exists (select from wordings where ${isCopy} and id <> ${id} and wordings.vector is not null offset 0)`.execute(
    db,
  );
}

/** Counts a tenant's vectors that have no copy in the index, plus the copies that have no vector. */
export async function countVectorMismatches({ db, tenant }: Tx): Promise<number> {
  const { rows } = await sql<{ count: number }>`select count(*) as count
    from (select * from wordings_vector where tenant = ${tenant}) as copy
      full join (select * from wordings where tenant = ${tenant} and vector is not null) as wordings on ${isCopy}
    where copy.tenant is null or wordings.tenant is null`.execute(db);
  return rows[0]?.count ?? 0;
}

/**
 * Gives a row if the HNSW index is to be used: the filter must pass too many rows to scan, and a large enough share of the index for
 * a search to find them. If so, it also sets the search's parameters for this transaction.
 */
const prepareIndexSearch = cachedQuery((tx, filter: WordingFilter, candidates: number) => {
  // The empty term counts a project's actions, feedbacks and fixes, of both kinds. Successes or outcomes may be far
  // fewer than their share of that, and a search would then visit its limit of rows before it gave up.
  const hasEnough = sql`and exists (select from wordings_vector where ${matchesWordingFilter(tx, filter)}
    offset ${sql.lit(MAX_SCANNED_WORDINGS)})`;
  return sql`
    select set_config('hnsw.iterative_scan', 'relaxed_order', true),
      set_config('hnsw.ef_search', least(1000, ceil(passed))::text, true),
      set_config('hnsw.max_scan_tuples', ${sql.lit(String(MAX_VISITED_ROWS))}, true),
      set_config('hnsw.scan_mem_multiplier', '8', true)
    from (select sum(wordings) * ${sql.lit(filter.types.length)} / 3 as size from terms
        where ${inScope(tx, "terms", filter.projects)} and term = '') as scope,
      lateral (select ${candidates}::integer * greatest(1, reltuples / size) as passed from pg_class
        where oid = 'wordings_vector'::regclass) as walk
    where size > ${sql.lit(MAX_SCANNED_WORDINGS)} and passed * 10 < least(size, ${sql.lit(MAX_VISITED_ROWS)})
      ${filter.kind ? hasEnough : sql``}`;
});

/** pgvector's binary form: the length, two spare bytes, and the numbers, all big-endian. */
export function toWire(vector: Vector): Buffer {
  const wire = Buffer.concat([Buffer.alloc(4), vectorToBytes(vector)]).swap32();
  wire.writeUInt16BE(vector.length);
  return wire;
}
