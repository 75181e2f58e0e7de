import { type RawBuilder, sql } from "kysely";
import { fromBytes } from "../../embedding/vector.js";
import type { Wording } from "../schema.js";
import type { Db } from "../store.js";
import { BLOCK, drawSketch } from "./vector-sketch.js";

// The vector index. A wording that has a vector waits in `unsketched` until its shelf has a block's worth, and is
// then in one row of `sketches`, which never changes.

/** What a search can filter on. */
type Shelf = Pick<Wording, "project" | "type" | "kind"> & { tenant: string };

const SHELF = sql`tenant, project, type, kind`;
const COLUMNS = sql`tenant text not null, project text not null, type text not null, kind text not null`;

const on = ({ tenant, project, type, kind }: Shelf): RawBuilder<unknown> =>
  sql`(${SHELF}) = (${tenant}, ${project}, ${type}, ${kind})`;

export async function createSketches(db: Db): Promise<void> {
  await sql`create table unsketched (${COLUMNS}, id integer not null, primary key (${SHELF}, id)) without rowid`.execute(
    db,
  );
  await sql`create table sketches (id integer primary key, ${COLUMNS}, sketch blob not null)`.execute(db);
  await sql`create index sketches_shelf on sketches (${SHELF})`.execute(db);
  // A trigger, so that a server of an older version, still running after an upgrade, keeps the index whole too.
  await sql`create trigger wordings_embedded after update of vector on wordings when new.vector is not null begin
    insert or ignore into unsketched values (new.tenant, new.project, new.type, new.kind, new.id); end`.execute(db);
  await sketchAll(db);
}

export async function dropSketches(db: Db): Promise<void> {
  await sql`delete from sketches`.execute(db);
  await sql`delete from unsketched`.execute(db);
}

export async function sketchAll(db: Db): Promise<void> {
  await dropSketches(db);
  await sql`insert into unsketched select ${SHELF}, id from wordings where vector is not null`.execute(db);
  for (const shelf of (await sql<Shelf>`select distinct ${SHELF} from unsketched`.execute(db)).rows)
    await sketchFullBlocks(db, shelf);
}

export async function sketchFullBlocks(db: Db, shelf: Shelf): Promise<void> {
  const lastOfBlock = sql<{ id: number }>`select id from unsketched where ${on(shelf)}
    order by id limit 1 offset ${sql.lit(BLOCK - 1)}`;
  for (;;) {
    const [last] = (await lastOfBlock.execute(db)).rows;
    if (!last) return;
    const block = sql`unsketched where ${on(shelf)} and id <= ${last.id}`;
    const { rows } = await sql<{ id: number; vector: Buffer }>`select id, vector from wordings
      where id in (select id from ${block}) and vector is not null order by id`.execute(db);
    const sketch = drawSketch(rows.map(({ id, vector }) => ({ id, vector: fromBytes(vector) })));
    // A random id never comes again, not even after a rollback or a rebuild, so a process may keep a sketch by it.
    await sql`insert into sketches values (random() & 0x1fffffffffffff, ${shelf.tenant}, ${shelf.project},
      ${shelf.type}, ${shelf.kind}, ${sketch})`.execute(db);
    await sql`delete from ${block}`.execute(db);
  }
}
