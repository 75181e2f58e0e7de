import { sql } from "kysely";
import { errorMessage } from "../../runtime/errors.js";
import { pollUntil } from "../timing.js";
import { OWN_TABLES } from "./migrations.js";
import { type Database, transact } from "./transaction.js";

const WAIT_TIMEOUT_MS = 10_000;
const POLL_INTERVAL_MS = 20;
/** A rewrite (VACUUM FULL) blocks every tenant's calls, so a larger table gets only a plain vacuum. */
const MAX_REWRITTEN_BYTES = 16 * 1024 * 1024;

interface Table {
  name: string;
  file: number;
  small: boolean;
  owned: boolean;
}

/** Removes deleted rows from the tables and their indexes. If it could not, it returns the reason. */
export async function wipe(database: Database): Promise<string | undefined> {
  // VACUUM cannot run in a transaction.
  const run = (text: string, values: unknown[] = []) =>
    database.pool.withConnection("select", 1, (session) => session.query(text, { values, queryTimeoutMs: 0 }));
  const tables = (): Promise<Table[]> =>
    transact(database, "read", "", async ({ db }) => {
      const query = sql<Table>`select quote_ident(name) as name, relfilenode as file,
        bytes <= ${MAX_REWRITTEN_BYTES} as small, pg_has_role(relowner, 'usage') as owned
        from ${OWN_TABLES} as own join pg_class on pg_class.oid = own.id`;
      return (await query.execute(db)).rows;
    });
  const vacuum = async (options: string, some: Table[]): Promise<unknown> =>
    some.length > 0 && run(`vacuum (${options}) ${some.map(({ name }) => `${database.schemas.schema}.${name}`)}`);

  try {
    const all = await tables();
    if (!all.every(({ owned }) => owned)) return "only the owner of the tables can vacuum them";
    const [now] = (await run("select pg_current_xact_id()::xid::text as id")).rows as [{ id: string }];
    const hasNoOlderReaders = async (): Promise<boolean> => (await run(OLDER_READERS, [now.id])).rowCount === 0;
    if (!(await pollUntil(hasNoOlderReaders, WAIT_TIMEOUT_MS, POLL_INTERVAL_MS)))
      return "an older transaction or a standby can still see the rows";

    const large = all.filter(({ small }) => !small);
    await vacuum("analyze, index_cleanup on", large);
    let left = all.filter(({ small }) => small);
    const rewriteAll = async (): Promise<boolean> => {
      // Locked tables are skipped and tried again: waiting for a lock would block every later query on that table.
      await vacuum("full, analyze, skip_locked", left);
      // A table that was rewritten has a new file.
      const files = new Set((await tables()).map(({ file }) => file));
      left = left.filter(({ file }) => files.has(file));
      return left.length === 0;
    };
    return (await pollUntil(rewriteAll, WAIT_TIMEOUT_MS, POLL_INTERVAL_MS))
      ? undefined
      : "the tables are in constant use";
  } catch (error) {
    return `the tables could not be vacuumed (${errorMessage(error)})`;
  }
}

/** Transactions, standbys and replication slots older than transaction $1. They keep deleted rows from VACUUM. */
const OLDER_READERS = `select from (
    select backend_xid as id from pg_stat_activity where datname = current_database()
    union all select backend_xmin from pg_stat_activity
      where (datname = current_database() or backend_type = 'walsender') and backend_type is distinct from 'autovacuum worker'
    union all select xmin from pg_replication_slots
    union all select transaction from pg_prepared_xacts where database = current_database()
  ) as holders where age(id) > age($1::xid)`;
