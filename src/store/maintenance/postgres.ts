import { sql } from "kysely";
import { MemoryError } from "../../runtime/errors.js";
import { parsePostgresUrl } from "../postgres/address.js";
import { postgresBackend } from "../postgres/backend.js";
import { findSchemas } from "../postgres/find-schemas.js";
import { checkFormat, OWN_TABLES } from "../postgres/migrations.js";
import { createPool } from "../postgres/pool.js";
import { countWrongTallies, recount } from "../postgres/tallies.js";
import { createTextIndex } from "../postgres/text-search.js";
import { type Database, transact } from "../postgres/transaction.js";
import { countVectorMismatches, MAX_INDEXED_DIMENSIONS } from "../postgres/vectors.js";
import { tallyTotal } from "../queries/counts.js";
import { setMeta } from "../queries/meta.js";
import type { Store, Tx } from "../store.js";
import { faultWithCount } from "./index-checks.js";
import { embeddingStatus, type IntegrityReport } from "./integrity.js";

/** What can be checked of one tenant's memory without replaying its log. */
interface PostgresIntegrityReport extends IntegrityReport {
  server: string;
  /** A standby, or a server whose transactions are read-only by default. */
  isReadOnly: boolean;
  faults: Record<"tables" | "text_index" | "vector_index", string[]>;
}

/** Changes nothing. Gives `undefined` if there is no store yet. */
export function examinePostgres(url: string, tenant: string): Promise<PostgresIntegrityReport | undefined> {
  return readPostgres(url, tenant, (tx) => checkTenant(tx, parsePostgresUrl(url).name));
}

/** Reads a store as it is: nothing is created or migrated. */
export async function readPostgres<Result>(
  url: string,
  tenant: string,
  work: (tx: Tx) => Promise<Result>,
): Promise<Result> {
  const lockTimeoutMs = 10_000;
  const pool = createPool(parsePostgresUrl(url), lockTimeoutMs);
  try {
    const schemas = await findSchemas(pool, lockTimeoutMs, false);
    const database: Database = { pool, schemas, backend: postgresBackend(schemas), lockTimeoutMs, durability: "full" };
    return await transact(database, "read", tenant, work);
  } finally {
    await pool.end();
  }
}

async function checkTenant(tx: Tx, name: string): Promise<PostgresIntegrityReport | undefined> {
  const format = await checkFormat(tx, name);
  if (format === 0) return undefined;
  const { rows } = await sql<CatalogFacts>`select
    format('PostgreSQL %s with pgvector %s; schema %I', split_part(current_setting('server_version'), ' ', 1),
      (select extversion from pg_extension where extname = 'vector'), current_schema()) as server,
    pg_is_in_recovery() or current_setting('default_transaction_read_only')::boolean as read_only,
    array(select name from ${OWN_TABLES} as own where id is null) as missing,
    array(select indexrelid::regclass::text from pg_index
      where indisvalid and indrelid in (select id from ${OWN_TABLES} as own)) as indexes`.execute(tx.db);
  const { server, read_only, missing, indexes } = rows[0] as CatalogFacts;
  if (missing.length > 0)
    throw new MemoryError("store_damaged", `${name} lacks the tables ${missing.join(", ")}. Restore a backup.`);

  const embeddings = await embeddingStatus(tx);
  const absent = (index: string): string[] => (indexes.includes(index) ? [] : ["it is missing or not valid"]);
  return {
    server: `${server}, format ${format}`,
    isReadOnly: read_only,
    events: await tallyTotal(tx, "event", undefined),
    faults: {
      tables: [
        ...faultWithCount(await countInconsistencies(tx), "lessons and records that do not add up"),
        ...faultWithCount(format < 2 ? 0 : await countWrongTallies(tx), "counts for stats that are wrong"),
      ],
      text_index: absent("wordings_text"),
      vector_index: [
        ...(embeddings.length && embeddings.length <= MAX_INDEXED_DIMENSIONS ? absent("wordings_nearest") : []),
        ...faultWithCount(await countVectorMismatches(tx), "vectors that it lacks or should not hold"),
      ],
    },
    ...embeddings,
  };
}

interface CatalogFacts {
  server: string;
  read_only: boolean;
  missing: string[];
  indexes: string[];
}

/** Counts the records that belong to no lesson, and the lessons whose frequency is not the sum of their records'. */
async function countInconsistencies({ db, tenant }: Tx): Promise<number> {
  const { rows } = await sql<{ count: number }>`select
    (select count(*) from events where tenant = ${tenant} and type = 'record'
      and not exists (select from entries where entries.seq = events.seq and action_id is not null))
    + (select count(*) from (select id, frequency from lessons where tenant = ${tenant} and merged_into is null) as lessons
      full join (select lesson_id as id, sum(count) as frequency from entries
        where tenant = ${tenant} and count > 0 group by lesson_id) as records using (id)
      where coalesce(lessons.frequency, 0) <> coalesce(records.frequency, 0)) as count`.execute(db);
  return rows[0]?.count ?? 0;
}

/** Counts a tenant's tallies again, if they are wrong. */
export async function recountTallies(store: Store): Promise<void> {
  if ((await store.read(countWrongTallies)) > 0) await store.write(recount);
}

/** Makes the text and vector indexes again, where they are missing or not valid. */
export async function restoreIndexes(tx: Tx): Promise<void> {
  await setMeta(tx, "vector_index", undefined);
  const invalid = sql<{ name: string }>`select indexrelid::regclass::text as name from pg_index
    where not indisvalid and indexrelid in (to_regclass('wordings_text'), to_regclass('wordings_nearest'))`;
  for (const { name } of (await invalid.execute(tx.db)).rows) await sql`drop index ${sql.id(name)}`.execute(tx.db);
  await createTextIndex(tx.db);
  await tx.backend.reindexVectors(tx);
}
