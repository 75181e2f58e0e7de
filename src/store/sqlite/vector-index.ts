// The vector index has two parts, and each wording with a vector is in exactly one of them.
//
// - `vector_queue` is an ordinary table, which triggers fill. A search compares all the vectors that wait there.
// - `wordings_bits` is sqlite-vec's table. Wordings move there from the queue in batches, by a process that has sqlite-vec.
//
// So a process without sqlite-vec can add vectors, a record seldom pays for a write to sqlite-vec's table, and a small
// project takes no room in it.
import type { Database } from "better-sqlite3";
import { sql } from "kysely";
import { cachedQuery } from "../queries/query-cache.js";
import type { Wording } from "../schema.js";
import type { Db, Tx } from "../store.js";
import { hasSqliteVec } from "./sqlite-vec.js";
import { bitCount } from "./vector-bits.js";
import { dropVirtualTable, hasTable } from "./virtual-tables.js";

/** A search can filter on these columns without reading the vectors of other partitions. */
const PARTITION = sql`tenant, project, type, kind`;
/** A partition's wordings leave the queue when this many are waiting. */
const BATCH_SIZE = 32;
/** sqlite-vec allocates room for this many vectors at a time in each partition. With 128, a search takes twice as long. */
const CHUNK_SIZE = 1024;

/** Part of the step to format 4. sqlite-vec's table is made with the first batch, when the vectors' length is known. */
export async function createVectorQueue(db: Db): Promise<void> {
  await sql`create table vector_queue (
    tenant text not null, project text not null, type text not null, kind text not null, id integer not null,
    primary key (${PARTITION}, id)) without rowid`.execute(db);
  const enqueue = sql`when new.vector is not null begin
    insert or ignore into vector_queue values (new.tenant, new.project, new.type, new.kind, new.id); end`;
  await sql`create trigger wordings_added_with_vector after insert on wordings ${enqueue}`.execute(db);
  await sql`create trigger wordings_given_vector after update of vector on wordings ${enqueue}`.execute(db);
}

/** Drops the index and makes it again from `wordings.vector`, for all tenants. */
export async function rebuildIndex(database: Database, db: Db): Promise<void> {
  dropVirtualTable(database, "wordings_bits");
  await sql`delete from vector_queue`.execute(db);
  await sql`insert into vector_queue select ${PARTITION}, id from wordings where vector is not null`.execute(db);
  const { rows } = await sql<Partition>`select ${PARTITION} from vector_queue
    group by ${PARTITION} having count(*) >= ${BATCH_SIZE}`.execute(db);
  await moveOutOfQueue(database, db, rows);
}

type Partition = Record<"tenant" | "project" | "type" | "kind", string>;

const selectFullPartitions = cachedQuery(
  ({ tenant }, project: string) => sql<Partition>`select ${PARTITION} from vector_queue
    where tenant = ${tenant} and project = ${project} group by ${PARTITION} having count(*) >= ${BATCH_SIZE}`,
);

/** Moves a project's wordings from the queue to sqlite-vec's table, in the partitions where a batch is waiting. */
export async function indexFullBatches(database: Database, tx: Tx, project: string): Promise<void> {
  if (hasSqliteVec(database)) await moveOutOfQueue(database, tx.db, await selectFullPartitions(tx, project));
}

async function moveOutOfQueue(database: Database, db: Db, partitions: readonly Partition[]): Promise<void> {
  if (partitions.length === 0 || !hasSqliteVec(database)) return;
  if (!hasTable(database, "wordings_bits")) await createBitsTable(db);
  for (const { tenant, project, type, kind } of partitions) {
    const waiting = sql`vector_queue where (${PARTITION}) = (${tenant}, ${project}, ${type}, ${kind})`;
    await sql`insert into wordings_bits (rowid, ${PARTITION}, bits)
      select id, ${PARTITION}, vec_bit(to_bits(vector)) from wordings
      where id in (select id from ${waiting}) and vector is not null`.execute(db);
    await sql`delete from ${waiting}`.execute(db);
  }
}

async function createBitsTable(db: Db): Promise<void> {
  const { rows } = await sql<{ vector: Buffer }>`select vector from wordings where vector is not null limit 1`.execute(
    db,
  );
  const length = (rows[0]?.vector.length ?? 0) / Float32Array.BYTES_PER_ELEMENT;
  await sql`create virtual table wordings_bits using vec0(
    tenant text partition key, project text partition key, type text partition key, kind text partition key,
    bits bit[${sql.lit(bitCount(length))}], chunk_size=${sql.lit(CHUNK_SIZE)})`.execute(db);
}

/** Takes a wording that is about to be deleted out of the index. */
export async function removeFromIndex(database: Database, { db, tenant }: Tx, wording: Wording): Promise<void> {
  const { id, project, type, kind } = wording;
  if (hasTable(database, "wordings_bits")) {
    if (hasSqliteVec(database)) await sql`delete from wordings_bits where rowid = ${BigInt(id)}`.execute(db);
    // No single row can be deleted without sqlite-vec. This drops its table, and puts every wording back in the queue.
    else await rebuildIndex(database, db);
  }
  await sql`delete from vector_queue
    where (${PARTITION}, id) = (${tenant}, ${project}, ${type}, ${kind}, ${id})`.execute(db);
}
