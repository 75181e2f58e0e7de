// What the migrations need of the vector indexes of earlier formats.
import type { Database } from "better-sqlite3";
import { sql } from "kysely";
import type { Db } from "../store.js";
import { dropVirtualTable } from "./virtual-tables.js";

/** Part of the step to format 2. The tables stay empty, since the step to format 4 drops them. */
export async function createSketchTables(db: Db): Promise<void> {
  const partition = sql`tenant, project, type, kind`;
  const columns = sql`tenant text not null, project text not null, type text not null, kind text not null`;
  await sql`create table unsketched (${columns}, id integer not null, primary key (${partition}, id)) without rowid`.execute(
    db,
  );
  await sql`create table sketches (id integer primary key, ${columns}, sketch blob not null)`.execute(db);
  await sql`create index sketches_shelf on sketches (${partition})`.execute(db);
  await sql`create trigger wordings_embedded after update of vector on wordings when new.vector is not null begin
    insert or ignore into unsketched values (new.tenant, new.project, new.type, new.kind, new.id); end`.execute(db);
}

/** Part of the step to format 4. A store of format 2 or 3 that was upgraded without sqlite-vec has format 1's index too. */
export async function dropFormerIndexes(database: Database, db: Db): Promise<void> {
  dropVirtualTable(database, "wordings_vector");
  await sql`delete from meta where key = 'vector_index'`.execute(db);
  database.exec(
    "drop trigger if exists wordings_embedded; drop table if exists sketches; drop table if exists unsketched",
  );
  // A server of an earlier release may still be running, and may still read. With these views it compares every vector.
  database.exec(`
    create view sketches as select id, tenant, project, type, kind, vector as sketch from wordings where 0;
    create view unsketched as select tenant, project, type, kind, id from wordings where vector is not null`);
}
