import type { Database } from "better-sqlite3";
import { sql } from "kysely";
import { MemoryError } from "../../runtime/errors.js";
import {
  createTables,
  migrateToFormat2,
  migrateToFormat3,
  migrateToFormat4,
  refuseNewerFormat,
} from "../migrations.js";
import type { Db } from "../store.js";
import { refuseOlderWriters } from "./format-fence.js";
import { createSketchTables, dropFormerIndexes } from "./former-indexes.js";
import { createTallies } from "./tallies.js";
import { createVectorQueue, rebuildIndex } from "./vector-index.js";

/** "MMem", in the file's header. */
const APPLICATION_ID = 0x4d4d656d;

/** Step N takes a store from format N to N + 1. A released step never changes. */
const MIGRATIONS: ReadonlyArray<(db: Db, database: Database) => Promise<void>> = [
  async (db) => {
    await createTables(db, { serial: "integer", bytes: "blob" });
    // The terms are already split and stemmed, so the tokenizer has only to split at spaces.
    await sql`create virtual table wordings_text using fts5(terms, content='wordings', content_rowid='id', tokenize='ascii')`.execute(
      db,
    );
  },
  async (db) => {
    await migrateToFormat2(db);
    await createTallies(db);
    await createSketchTables(db);
  },
  migrateToFormat3,
  async (db, database) => {
    await migrateToFormat4(db);
    await dropFormerIndexes(database, db);
    await createVectorQueue(db);
    await rebuildIndex(database, db);
    refuseOlderWriters(database);
  },
];

export const FORMAT = MIGRATIONS.length;

/** A store's format, or 0 for an empty file. Throws, without writing, for another program's file or a newer format. */
export function checkFormat(database: Database, path: string): number {
  const { application, format, tables } = database
    .prepare(
      "select application_id as application, user_version as format, (select count(*) from sqlite_schema) as tables from pragma_application_id, pragma_user_version",
    )
    .get() as { application: number; format: number; tables: number };
  if (application !== APPLICATION_ID && (application !== 0 || tables > 0 || format > 0)) {
    throw new MemoryError(
      "store_foreign",
      `${path} is another program's database, and was left as it is. Pass --store with another file.`,
    );
  }
  refuseNewerFormat(path, format, FORMAT);
  return format;
}

/** Runs the steps up to a format. Call it inside a write. */
export async function migrate(database: Database, db: Db, path: string, format = FORMAT): Promise<void> {
  for (const step of MIGRATIONS.slice(checkFormat(database, path), format)) await step(db, database);
  database.pragma(`application_id = ${APPLICATION_ID}`);
  database.pragma(`user_version = ${format}`);
}
