import type { Database } from "better-sqlite3";
import { ROLES } from "../../schemas/vocabulary.js";
import type { Schema } from "../schema.js";

export type TokenRow = Schema["tokens"];

export function isToken(row: Record<string, unknown>): row is Record<string, unknown> & TokenRow {
  const { id, tenant, hash, role, all_metrics, created_at } = row;
  return (
    [id, tenant, hash].every((text) => typeof text === "string") &&
    ROLES.some((known) => known === role) &&
    (all_metrics === 0 || all_metrics === 1) &&
    typeof created_at === "number"
  );
}

/**
 * A store that lost its tokens must not pass for one that never had any. So a revoked token, which no secret opens,
 * stands in for each that an event names and the table lacks, and for the whole table if that was `unreadable`.
 */
export function standInForLostTokens(database: Database, unreadable = false): void {
  database
    .prepare(
      `insert or ignore into tokens (id, tenant, role, name, hash, all_metrics, created_at, revoked_at)
       select token, tenant, 'read', 'lost to damage', 'lost ' || token, 0, @now, @now
       from (select distinct token, tenant from events where token is not null
             union all select 'lost', 'default' where @unreadable)`,
    )
    .run({ now: Date.now(), unreadable: Number(unreadable) });
}
