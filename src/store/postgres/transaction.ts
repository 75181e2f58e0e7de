import pg from "pg";
import type { Backend, Durability, Tx } from "../store.js";
import { queryBuilder } from "./dialect.js";
import { commitUnknown, isLost } from "./failures.js";
import type { Place } from "./find-schemas.js";
import type { Pool } from "./pool.js";

/** `all`: a write that is alone among the writers of every tenant. */
type Mode = "read" | "write" | "all";

/** For one statement. A change to all tenants takes as long as the store is large. */
const STATEMENT_MS: Record<Mode, number> = { read: 60_000, write: 600_000, all: 0 };
/** A replica that froze, or lost its network, holds its locks for no longer than this. */
const SILENCE_MS = 30_000;

export interface Database {
  pool: Pool;
  place: Place;
  backend: Backend;
  patienceMs: number;
  durability: Durability;
}

class NeedsAllTenants extends Error {}

export async function transact<Result>(
  database: Database,
  mode: Mode,
  tenant: string,
  work: (tx: Tx) => Promise<Result>,
): Promise<Result> {
  const { pool, backend, patienceMs } = database;
  const lockAllTenants = (): void => {
    if (mode === "write") throw new NeedsAllTenants();
  };
  try {
    // A write may wait its patience out for each of two locks.
    return await pool.lend(begin(database, mode, tenant), mode === "read" ? 1 : 2 * patienceMs, async (session) => {
      session.limitMs = STATEMENT_MS[mode];
      const result = await work({ db: queryBuilder(session), tenant, backend: { ...backend, lockAllTenants } });
      const { command } = await session.query("commit", { limitMs: STATEMENT_MS.read }).catch((error: unknown) => {
        throw mode !== "read" && isLost(error) ? commitUnknown(pool.address) : error;
      });
      if (command !== "COMMIT") throw new Error("A transaction went on after a failed statement, and was rolled back.");
      return result;
    });
  } catch (error) {
    // Two writers that widened their locks in place would wait for each other.
    if (error instanceof NeedsAllTenants) return transact(database, "all", tenant, work);
    throw error;
  }
}

/** One round trip. Every setting and lock ends with the transaction, so a pooler may hand the connection on. */
function begin({ place, patienceMs, durability }: Database, mode: Mode, tenant: string): string {
  const settings = {
    search_path: place.schema,
    statement_timeout: STATEMENT_MS[mode],
    lock_timeout: Math.max(1, Math.ceil(patienceMs)),
    // Every query has an index to go by, whatever the statistics of a young table say, and is over before JIT would be.
    enable_seqscan: "off",
    jit: "off",
    max_parallel_workers_per_gather: 0,
  };
  const set = Object.entries(settings).map(([name, value]) => `set local ${name} = ${value}`);
  if (mode === "read") return ["begin isolation level repeatable read read only", ...set].join("; ");

  const key = (...names: string[]): string =>
    `hashtextextended(${pg.escapeLiteral(JSON.stringify(["mistake-memory", place.schema, ...names]))}, 0)`;
  return [
    // Each statement must see what the lock's last holder committed.
    "begin isolation level read committed",
    ...set,
    `set local idle_in_transaction_session_timeout = ${SILENCE_MS}`,
    durability === "full"
      ? "select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off'"
      : "set local synchronous_commit = off",
    mode === "all"
      ? `select pg_advisory_xact_lock(${key()})`
      : `select pg_advisory_xact_lock_shared(${key()}); select pg_advisory_xact_lock(${key(tenant)})`,
  ].join("; ");
}
