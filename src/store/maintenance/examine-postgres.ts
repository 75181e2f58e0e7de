import { sql } from "kysely";
import { MemoryError } from "../../runtime/errors.js";
import { readAddress } from "../postgres/address.js";
import { postgresBackend } from "../postgres/backend.js";
import { findPlace } from "../postgres/find-schemas.js";
import { checkFormat, OWN_TABLES } from "../postgres/migrations.js";
import { createPool } from "../postgres/pool.js";
import { type Database, transact } from "../postgres/transaction.js";
import { MOST_INDEXED, strayVectors } from "../postgres/vectors.js";
import { countAll } from "../queries/counts.js";
import type { Tx } from "../store.js";
import { counted } from "./index-checks.js";
import { backlogOf, type Examination } from "./integrity.js";

/** What can be told of one tenant's memory without applying its log again. */
interface PostgresExamination extends Examination {
  server: string;
  faults: Record<"tables" | "text_index" | "vector_index", string[]>;
}

/** Changes nothing. Gives nothing where there is no store yet. */
export async function examinePostgres(url: string, tenant: string): Promise<PostgresExamination | undefined> {
  const patienceMs = 10_000;
  const pool = createPool(readAddress(url), patienceMs);
  try {
    const place = await findPlace(pool, patienceMs, false);
    const database: Database = { pool, place, backend: postgresBackend(place), patienceMs, durability: "full" };
    return await transact(database, "read", tenant, (tx) => examine(tx, pool.address.name));
  } finally {
    await pool.end();
  }
}

async function examine(tx: Tx, name: string): Promise<PostgresExamination | undefined> {
  const format = await checkFormat(tx, name);
  if (format === 0) return undefined;
  const { rows } = await sql<Facts>`select
    format('PostgreSQL %s with pgvector %s; schema %I', split_part(current_setting('server_version'), ' ', 1),
      (select extversion from pg_extension where extname = 'vector'), current_schema()) as server,
    array(select name from ${OWN_TABLES} as own where id is null) as missing,
    array(select indexrelid::regclass::text from pg_index
      where indisvalid and indrelid in (select id from ${OWN_TABLES} as own)) as indexes`.execute(tx.db);
  const { server, missing, indexes } = rows[0] as Facts;
  if (missing.length > 0)
    throw new MemoryError("store_damaged", `${name} lacks the tables ${missing.join(", ")}. Restore a backup.`);

  const embeddings = await backlogOf(tx);
  const absent = (index: string): string[] => (indexes.includes(index) ? [] : ["it is missing or not valid"]);
  return {
    server: `${server}, format ${format}`,
    events: await countAll(tx, "event", undefined),
    faults: {
      tables: counted(await miscounted(tx), "lessons and records that do not add up"),
      text_index: absent("wordings_text"),
      vector_index: [
        ...(embeddings.length && embeddings.length <= MOST_INDEXED ? absent("wordings_nearest") : []),
        ...counted(await strayVectors(tx), "vectors that it lacks or should not hold"),
      ],
    },
    ...embeddings,
  };
}

interface Facts {
  server: string;
  missing: string[];
  indexes: string[];
}

/** Records that count for no lesson, and lessons whose frequency is not that of their records. */
async function miscounted({ db, tenant }: Tx): Promise<number> {
  const { rows } = await sql<{ count: number }>`select
    (select count(*) from events where tenant = ${tenant} and type = 'record'
      and not exists (select from entries where entries.seq = events.seq and action_id is not null))
    + (select count(*) from (select id, frequency from lessons where tenant = ${tenant} and merged_into is null) as lessons
      full join (select lesson_id as id, sum(count) as frequency from entries
        where tenant = ${tenant} and count > 0 group by lesson_id) as records using (id)
      where coalesce(lessons.frequency, 0) <> coalesce(records.frequency, 0)) as count`.execute(db);
  return rows[0]?.count ?? 0;
}
