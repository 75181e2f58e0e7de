import type { Database } from "better-sqlite3";
import type { Selectable } from "kysely";
import { LoggedEvent } from "../../schemas/event.js";
import type { Schema } from "../schema.js";
import type { Tx } from "../store.js";
import type { Connection } from "./raw-connection.js";

export type EventRow = Selectable<Schema["events"]>;

/** Derives all of one tenant's tables from its events. The rules know how; the store does not. */
export type Rebuild = (tx: Tx) => Promise<void>;

/** None, if there is no such table. */
export function columnsOf(database: Database, table: string): string[] {
  return database.prepare<[string], string>("select name from pragma_table_info(?)").pluck().all(table);
}

export function isEvent(row: Record<string, unknown>): row is EventRow {
  try {
    return (
      typeof row.tenant === "string" && LoggedEvent.safeParse({ ...row, data: JSON.parse(String(row.data)) }).success
    );
  } catch {
    return false;
  }
}

/** Gives a function that puts a row of any format back in a table. False if it clashes with one that is there. */
export function rowWriter(database: Database, table: string): (row: object) => boolean {
  const columns = columnsOf(database, table);
  const insert = database.prepare(`insert or ignore into ${table} values (${columns.map(() => "?").join(", ")})`);
  return (row) => insert.run(columns.map((column) => Reflect.get(row, column) ?? null)).changes > 0;
}

export async function rebuildAllTenants({ database, as }: Connection, rebuild: Rebuild): Promise<void> {
  const tenants = database.prepare("select distinct tenant from events").pluck().all() as string[];
  for (const tenant of tenants) await rebuild(as(tenant));
}
