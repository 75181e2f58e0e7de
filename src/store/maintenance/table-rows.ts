import type { Database } from "better-sqlite3";
import type { Selectable } from "kysely";
import { ignoringErrors } from "../../runtime/ignoring-errors.js";
import { LoggedEvent } from "../../schemas/event.js";
import { ROLES } from "../../schemas/vocabulary.js";
import type { Schema } from "../schema.js";
import type { Tx } from "../store.js";
import type { RawConnection } from "./raw-connection.js";

/** A row as it was read from a file that may be damaged. */
export type Row = Record<string, unknown>;
export type EventRow = Selectable<Schema["events"]>;

/** Derives all of one tenant's tables from its events. It is passed in, because that code lies in `lessons/`. */
export type Rebuild = (tx: Tx) => Promise<void>;

/** Empty if there is no such table. */
export function columnsOf(database: Database, table: string): string[] {
  return database.prepare<[string], string>("select name from pragma_table_info(?)").pluck().all(table);
}

export function isValidEventRow(row: Row): row is EventRow {
  const event = ignoringErrors(() => LoggedEvent.safeParse({ ...row, data: JSON.parse(String(row.data)) }).data);
  return typeof row.tenant === "string" && event !== undefined;
}

/** Gives a function that inserts a row of any format into a table, and returns false if it conflicts with one there. */
export function rowInserter(database: Database, table: string): (row: object) => boolean {
  const columns = columnsOf(database, table);
  const insert = database.prepare(`insert or ignore into ${table} values (${columns.map(() => "?").join(", ")})`);
  return (row) => insert.run(columns.map((column) => Reflect.get(row, column) ?? null)).changes > 0;
}

export const tenantsWithEvents = (database: Database): string[] =>
  database.prepare<[], string>("select distinct tenant from events").pluck().all();

export async function rebuildAllTenants(store: RawConnection, rebuild: Rebuild): Promise<void> {
  for (const tenant of tenantsWithEvents(store.database)) await rebuild(store.txFor(tenant));
}

export type TokenRow = Schema["tokens"];

export function isValidTokenRow(row: Row): row is Row & TokenRow {
  const { id, tenant, hash, role, all_metrics, created_at } = row;
  return (
    [id, tenant, hash].every((text) => typeof text === "string") &&
    ROLES.some((known) => known === role) &&
    (all_metrics === 0 || all_metrics === 1) &&
    typeof created_at === "number"
  );
}

/**
 * A store that lost its tokens must not look like one that never had any. So this adds a revoked placeholder, which no
 * secret matches, for each token that an event names and the table lacks, and one more if the table was `unreadable`.
 */
export function addPlaceholdersForLostTokens(database: Database, unreadable = false): void {
  database
    .prepare(
      `insert or ignore into tokens (id, tenant, role, name, hash, all_metrics, created_at, revoked_at)
       select token, tenant, 'read', 'lost to damage', 'lost ' || token, 0, @now, @now
       from (select distinct token, tenant from events where token is not null
             union all select 'lost', 'default' where @unreadable)`,
    )
    .run({ now: Date.now(), unreadable: Number(unreadable) });
}
