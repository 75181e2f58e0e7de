import { sql } from "kysely";
import {
  createTables,
  migrateToFormat2,
  migrateToFormat3,
  migrateToFormat4,
  refuseNewerFormat,
} from "../migrations.js";
import type { Db, Tx } from "../store.js";
import { TALLY_ROWS_SQL } from "../tallies.js";
import type { Schemas } from "./find-schemas.js";
import { refuseOlderWriters } from "./format-fence.js";
import { setPlannerHints } from "./planner.js";
import { createTallies } from "./tallies.js";
import { createTextIndex } from "./text-search.js";
import { createVectorTable } from "./vectors.js";

/** Step N takes a store from format N to N + 1, as on SQLite. */
const MIGRATIONS: ReadonlyArray<(db: Db, schemas: Schemas) => Promise<void>> = [
  async (db, schemas) => {
    // Its one row says which tables are ours, in a schema that may hold others.
    await sql`create table mistake_memory (format integer primary key, tables text[] not null)`.execute(db);
    await sql`insert into mistake_memory values (0, '{}')`.execute(db);
    await createTables(db, { serial: "bigserial", bytes: "bytea" });
    // With a B-tree on `seq` alone, the planner would look for an idle tenant's last event by scanning all the others'.
    await sql`alter table events drop constraint events_key, add primary key using index events_id`.execute(db);
    await sql`create index events_seq on events using hash (seq)`.execute(db);
    await createTextIndex(db);
    await createVectorTable(db, schemas);
    // ANALYZE must not sample these: the planner has no use for them, and a purge could not delete the samples.
    for (const [table, columns] of Object.entries(UNSAMPLED_COLUMNS)) {
      const changes = columns.map((column) => sql`alter ${sql.id(column)} set statistics 0`);
      await sql`alter table ${sql.id(table)} ${sql.join(changes)}`.execute(db);
    }
  },
  async (db) => {
    await migrateToFormat2(db);
    await sql.raw(`create view tallies as ${TALLY_ROWS_SQL}`).execute(db);
  },
  async (db) => {
    await migrateToFormat3(db);
    await sql`alter table lessons alter whens set statistics 0`.execute(db);
    await createTallies(db);
  },
  async (db) => {
    await migrateToFormat4(db);
    await sql`alter table lessons alter texts set statistics 0`.execute(db);
  },
];

const UNSAMPLED_COLUMNS = {
  events: ["data"],
  wordings: ["text", "terms"],
  lessons: ["fixes", "tags"],
  cues: ["detail"],
  notes: ["value"],
};

export const FORMAT = MIGRATIONS.length;

/** The format of a store, 0 where there is none. Refuses one that is too new. */
export async function checkFormat({ db }: Tx, name: string): Promise<number> {
  // From the catalogue itself: a lookup by name may go by what was cached before another replica made the table.
  const marked = await sql`select from pg_class join pg_namespace on pg_namespace.oid = relnamespace
    join pg_attribute on attrelid = pg_class.oid
    where nspname = current_schema() and relname = 'mistake_memory' and attname = 'format'`.execute(db);
  if (marked.rows.length === 0) return 0;
  const format = (await sql<{ format: number }>`select format from mistake_memory`.execute(db)).rows[0]?.format ?? 0;
  refuseNewerFormat(name, format, FORMAT);
  return format;
}

/** Runs inside a write, so that it is all or nothing, and of several replicas that start together one does it. */
export async function migrate(tx: Tx, schemas: Schemas, name: string): Promise<void> {
  tx.backend.lockAllTenants?.();
  const format = await checkFormat(tx, name);
  if (format === FORMAT) return;
  const before = await tablesInSchema(tx);
  for (const step of MIGRATIONS.slice(format)) await step(tx.db, schemas);
  const made = (await tablesInSchema(tx)).filter((table) => !before.includes(table));
  await setPlannerHints(tx, made);
  await sql`update mistake_memory set format = ${FORMAT}, tables = tables || ${made}::text[]`.execute(tx.db);
  await refuseOlderWriters(tx.db);
}

async function tablesInSchema({ db }: Tx): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`select tablename as name from pg_tables
    where schemaname = current_schema() and tableowner = current_user`.execute(db);
  return rows.map(({ name }) => name);
}

/** The memory's tables, each with its size on disk, indexes included. */
export const OWN_TABLES = sql<{ name: string; id: number; bytes: number }>`(
  select name, id, pg_total_relation_size(id) as bytes
  from mistake_memory, unnest(tables) as name, to_regclass(quote_ident(name)) as id)`;
