import type { Database } from "better-sqlite3";

export const hasTable = (database: Database, name: string): boolean =>
  database.prepare("select 1 from sqlite_schema where name = ?").get(name) !== undefined;

/**
 * Drops a virtual table and the ordinary tables in which it keeps its data, whose names begin with its own. A plain
 * `drop table` would fail if its extension is not loaded, or if one of those tables is missing.
 */
export function dropVirtualTable(database: Database, name: string): void {
  if (hasTable(database, name)) removeFromSchema(database, `name = '${name}'`);
  const parts = database.prepare<[string], string>(
    "select name from sqlite_schema where type = 'table' and name glob ?",
  );
  for (const part of parts.pluck().all(`${name}_*`)) database.exec(`drop table "${part}"`);
}

/** Makes SQLite forget the tables and indexes that meet a condition, without reading their pages. */
export function removeFromSchema(database: Database, condition: string): void {
  const version = database.pragma("schema_version", { simple: true }) as number;
  database.unsafeMode(true);
  try {
    database.exec(`pragma writable_schema = on; delete from sqlite_schema where ${condition};
      pragma schema_version = ${version + 1}; pragma writable_schema = reset`);
  } finally {
    database.unsafeMode(false);
  }
}
