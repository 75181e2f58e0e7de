import { createWriteStream, existsSync } from "node:fs";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type Sqlite from "better-sqlite3";
import { openDatabase } from "./sqlite/driver.js";

/** For each table, the columns to read, as `{ alias: column }`. */
type ColumnsByTable<Table extends string> = Record<Table, Record<string, string>>;

/**
 * Some tables of another program's database, or nothing if it lacks one of the columns. A copy is read, because even
 * a read-only connection leaves files beside a database in WAL mode, and a pipe cannot be opened at all.
 */
export async function readForeignTables<Table extends string>(
  path: string,
  bytes: AsyncIterable<Buffer>,
  wanted: ColumnsByTable<Table>,
): Promise<Record<Table, unknown[]> | undefined> {
  const folder = await mkdtemp(join(tmpdir(), "mistake-memory-"));
  const copy = join(folder, "copy.db");
  try {
    await pipeline(bytes, createWriteStream(copy));
    for (const suffix of ["-wal", "-journal"]) {
      if (existsSync(path + suffix)) await writeFile(copy + suffix, await readFile(path + suffix));
    }
    const database = openDatabase(copy);
    try {
      return select(database, wanted);
    } finally {
      database.close();
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

function select<Table extends string>(
  database: Sqlite.Database,
  wanted: ColumnsByTable<Table>,
): Record<Table, unknown[]> | undefined {
  // Real tables only: a view could run for ever.
  const columnsOf = database
    .prepare("select c.name from sqlite_master t, pragma_table_info(t.name) c where t.type = 'table' and t.name = ?")
    .pluck();
  const tables = {} as Record<Table, unknown[]>;
  for (const table of Object.keys(wanted) as Table[]) {
    const present = columnsOf.all(table);
    const columns = Object.entries(wanted[table]);
    if (!columns.every(([, column]) => present.includes(column))) return undefined;
    const list = columns.map(([name, column]) => `"${column}" as "${name}"`).join(", ");
    tables[table] = database.prepare(`select ${list} from "${table}"`).all();
  }
  return tables;
}
