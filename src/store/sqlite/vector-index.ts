import { type RawBuilder, sql } from "kysely";
import { vectorFromBytes } from "../../embedding/vector.js";
import { cachedQuery } from "../queries/query-cache.js";
import type { Wording } from "../schema.js";
import type { Db, Tx } from "../store.js";
import { encodeSketch, VECTORS_PER_SKETCH } from "./vector-sketch.js";

// The vector index. A wording that has a vector waits in the table `unsketched` until its partition has enough for a
// sketch. It then moves into one row of `sketches`, which never changes.

/** The columns that a search can filter on. A sketch holds vectors of one partition only. */
type Partition = Pick<Wording, "project" | "type" | "kind"> & { tenant: string };

const PARTITION = sql`tenant, project, type, kind`;
const COLUMNS = sql`tenant text not null, project text not null, type text not null, kind text not null`;

const inPartition = ({ tenant, project, type, kind }: Partition): RawBuilder<unknown> =>
  sql`(${PARTITION}) = (${tenant}, ${project}, ${type}, ${kind})`;

export async function createSketchTables(db: Db): Promise<void> {
  await sql`create table unsketched (${COLUMNS}, id integer not null, primary key (${PARTITION}, id)) without rowid`.execute(
    db,
  );
  await sql`create table sketches (id integer primary key, ${COLUMNS}, sketch blob not null)`.execute(db);
  await sql`create index sketches_shelf on sketches (${PARTITION})`.execute(db);
  // A trigger, so that a server of an older version, still running after an upgrade, keeps the index whole too.
  await sql`create trigger wordings_embedded after update of vector on wordings when new.vector is not null begin
    insert or ignore into unsketched values (new.tenant, new.project, new.type, new.kind, new.id); end`.execute(db);
  await rebuildSketches(db);
}

export async function clearSketches(db: Db): Promise<void> {
  await sql`delete from sketches`.execute(db);
  await sql`delete from unsketched`.execute(db);
}

export async function rebuildSketches(db: Db): Promise<void> {
  await clearSketches(db);
  await sql`insert into unsketched select ${PARTITION}, id from wordings where vector is not null`.execute(db);
  for (const partition of (await sql<Partition>`select distinct ${PARTITION} from unsketched`.execute(db)).rows)
    await sketchFullBlocks(db, partition);
}

const insertUnsketched = cachedQuery(
  ({ tenant }, { project, type, kind }: Omit<Partition, "tenant">, id: number) =>
    sql`insert or ignore into unsketched values (${tenant}, ${project}, ${type}, ${kind}, ${id})`,
);
const countUnsketched = cachedQuery(
  ({ tenant }, scope: Omit<Partition, "tenant">) =>
    sql<{ count: number }>`select count(*) as count from unsketched where ${inPartition({ ...scope, tenant })}`,
);

export async function addToIndex(tx: Tx, { id, project, type, kind }: Wording): Promise<void> {
  const scope = { project, type, kind };
  await insertUnsketched(tx, scope, id);
  const [waiting] = await countUnsketched(tx, scope);
  if (waiting && waiting.count >= VECTORS_PER_SKETCH) await sketchFullBlocks(tx.db, { ...scope, tenant: tx.tenant });
}

export async function sketchFullBlocks(db: Db, partition: Partition): Promise<void> {
  const lastOfBlock = sql<{ id: number }>`select id from unsketched where ${inPartition(partition)}
    order by id limit 1 offset ${sql.lit(VECTORS_PER_SKETCH - 1)}`;
  for (;;) {
    const [last] = (await lastOfBlock.execute(db)).rows;
    if (!last) return;
    const block = sql`unsketched where ${inPartition(partition)} and id <= ${last.id}`;
    const { rows } = await sql<{ id: number; vector: Buffer }>`select id, vector from wordings
      where id in (select id from ${block}) and vector is not null order by id`.execute(db);
    const sketch = encodeSketch(rows.map(({ id, vector }) => ({ id, vector: vectorFromBytes(vector) })));
    // A random id is never reused, not even after a rollback or a rebuild, so a process may cache a sketch by its id.
    await sql`insert into sketches values (random() & 0x1fffffffffffff, ${partition.tenant}, ${partition.project},
      ${partition.type}, ${partition.kind}, ${sketch})`.execute(db);
    await sql`delete from ${block}`.execute(db);
  }
}
