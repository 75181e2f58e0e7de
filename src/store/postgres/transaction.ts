import pg from "pg";
import type { Backend, Durability, Tx } from "../store.js";
import { queryBuilder } from "./dialect.js";
import { commitUnknownError, isConnectionLost } from "./failures.js";
import type { Schemas } from "./find-schemas.js";
import { WRITER_FORMAT_SETTING } from "./format-fence.js";
import { FORMAT } from "./migrations.js";
import type { Pool } from "./pool.js";

/** `all` is a write that locks out the writers of every tenant. */
type Mode = "read" | "write" | "all";

/** 0 is no limit: the time for a change to all tenants grows with the store. */
const STATEMENT_TIMEOUT_MS: Record<Mode, number> = { read: 60_000, write: 600_000, all: 0 };
/** A replica that froze, or lost its network, holds its locks for no longer than this. */
const IDLE_IN_TRANSACTION_TIMEOUT_MS = 30_000;

export interface Database {
  pool: Pool;
  schemas: Schemas;
  backend: Backend;
  lockTimeoutMs: number;
  durability: Durability;
}

class NeedsAllTenants extends Error {}

export async function transact<Result>(
  database: Database,
  mode: Mode,
  tenant: string,
  work: (tx: Tx) => Promise<Result>,
): Promise<Result> {
  const { pool, backend, lockTimeoutMs } = database;
  const lockAllTenants = (): void => {
    if (mode === "write") throw new NeedsAllTenants();
  };
  // A write takes two locks, and may wait the full timeout for each.
  const beginTimeoutMs = mode === "read" ? 1 : 2 * lockTimeoutMs;
  try {
    return await pool.withConnection(beginSql(database, mode, tenant), beginTimeoutMs, async (session) => {
      session.queryTimeoutMs = STATEMENT_TIMEOUT_MS[mode];
      const result = await work({ db: queryBuilder(session), tenant, backend: { ...backend, lockAllTenants } });
      const commit = session.query("commit", { queryTimeoutMs: STATEMENT_TIMEOUT_MS.read });
      const { command } = await commit.catch((error: unknown) => {
        throw mode !== "read" && isConnectionLost(error) ? commitUnknownError(pool.address) : error;
      });
      if (command !== "COMMIT") throw new Error("A transaction went on after a failed statement, and was rolled back.");
      return result;
    });
  } catch (error) {
    // Start again, because two writers that upgraded their shared locks in place would deadlock.
    if (error instanceof NeedsAllTenants) return transact(database, "all", tenant, work);
    throw error;
  }
}

/**
 * The statements that begin a transaction, sent in one round trip. Every setting and lock ends with the transaction, so
 * a pooler may reuse the connection.
 */
function beginSql({ schemas, lockTimeoutMs, durability }: Database, mode: Mode, tenant: string): string {
  const settings = {
    search_path: schemas.schema,
    statement_timeout: STATEMENT_TIMEOUT_MS[mode],
    lock_timeout: Math.max(1, Math.ceil(lockTimeoutMs)),
    // Every query has a suitable index, whatever the statistics of a new table say, and is too short to gain from JIT.
    // format-fence.ts knows our transactions by the first of these.
    enable_seqscan: "off",
    jit: "off",
    max_parallel_workers_per_gather: 0,
  };
  const set = Object.entries(settings).map(([name, value]) => `set local ${name} = ${value}`);
  if (mode === "read") return ["begin isolation level repeatable read read only", ...set].join("; ");

  const key = (...names: string[]): string =>
    `hashtextextended(${pg.escapeLiteral(JSON.stringify(["mistake-memory", schemas.schema, ...names]))}, 0)`;
  return [
    // Each statement must see what the lock's last holder committed.
    "begin isolation level read committed",
    ...set,
    `set local ${WRITER_FORMAT_SETTING} = ${FORMAT}`,
    `set local idle_in_transaction_session_timeout = ${IDLE_IN_TRANSACTION_TIMEOUT_MS}`,
    durability === "full"
      ? "select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off'"
      : "set local synchronous_commit = off",
    mode === "all"
      ? `select pg_advisory_xact_lock(${key()})`
      : `select pg_advisory_xact_lock_shared(${key()}); select pg_advisory_xact_lock(${key(tenant)})`,
  ].join("; ");
}
