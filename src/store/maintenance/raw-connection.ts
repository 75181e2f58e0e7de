import { existsSync } from "node:fs";
import type Sqlite from "better-sqlite3";
import { sqliteBackend } from "../sqlite/backend.js";
import { queryBuilder } from "../sqlite/dialect.js";
import { openDatabase } from "../sqlite/driver.js";
import { explainFailure } from "../sqlite/failures.js";
import { checkFormat, migrate } from "../sqlite/migrations.js";
import { bytesWithoutWal, cannotMakeWal } from "../sqlite/without-wal.js";
import type { Tx } from "../store.js";

/** Direct access to a whole SQLite file, across tenants and without a `Store`. For maintenance, which may block. */
export interface RawConnection {
  database: Sqlite.Database;
  /** What the functions in `queries/` need to run for a tenant. It begins no transaction. */
  txFor(tenant: string): Tx;
}

/** Runs work on a file as it is: nothing is created or migrated. */
export async function withRawConnection<Result>(
  source: string | Buffer,
  options: Sqlite.Options,
  work: (connection: RawConnection) => Promise<Result>,
): Promise<Result> {
  const database = openDatabase(source, { fileMustExist: true, timeout: 60_000, ...options });
  try {
    const parts = { db: queryBuilder(database), backend: sqliteBackend(database) };
    return await work({ database, txFor: (tenant) => ({ ...parts, tenant }) });
  } finally {
    database.close();
  }
}

/** Runs work on a new store, in an empty file or in memory, as one transaction. */
export function withBlankStore<Result>(
  path: string,
  work: (blank: RawConnection) => Promise<Result>,
  format?: number,
): Promise<Result> {
  return withRawConnection(path, {}, async (blank) => {
    blank.database.exec("begin");
    await migrate(blank.database, blank.txFor("").db, path, format);
    const result = await work(blank);
    blank.database.exec("commit");
    return result;
  });
}

/** Copies a database, page by page, into an empty file. */
export async function copyPages(database: Sqlite.Database, file: string): Promise<void> {
  await database.backup(file);
  // So that it is one file, which can be read from a read-only disk. A store turns its WAL on as it opens.
  await withRawConnection(file, {}, async (copy) => copy.database.pragma("journal_mode = delete"));
}

/** Runs work on one snapshot of a store, while others write, and leaves its files as they were. */
export async function withSnapshot<Result>(
  path: string,
  work: (store: RawConnection) => Promise<Result>,
): Promise<Result> {
  let begun = false;
  const read = (store: RawConnection): Promise<Result> => {
    store.database.exec("begin");
    checkFormat(store.database, path);
    begun = true;
    return work(store);
  };
  // On closing, a writable connection would merge an existing WAL into the file, and a read-only one would leave behind
  // a WAL that it made.
  const hasWal = existsSync(`${path}-wal`);
  try {
    return await withRawConnection(path, { readonly: hasWal }, read).catch((error: unknown) => {
      if (begun || hasWal || !cannotMakeWal(error)) throw error;
      // In a read-only folder no WAL can be made, and so nobody is writing.
      return withRawConnection(bytesWithoutWal(path), {}, read);
    });
  } catch (error) {
    throw explainFailure(error, path);
  }
}

/** The first column of a query's first row. */
export function selectValue<Value>(database: Sqlite.Database, query: string): Value {
  return database.prepare(query).pluck().get() as Value;
}
