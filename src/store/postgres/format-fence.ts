import { sql } from "kysely";
import type { Db } from "../store.js";

// A replica checks the store's format as it starts, and another may upgrade the store later. A released replica cannot
// be taught to look again, so the database does: each write names its format, and a trigger refuses an older one.

/** The setting in which a write names its format. The release of format 2 sets none. */
export const WRITER_FORMAT_SETTING = "mistake_memory.format";
/** The SQLSTATE of a refusal. */
export const OUTDATED_WRITER = "MM001";
/** The release of format 2 gets "lock not available", which it answers with 503, so that clients try another replica. */
const OUTDATED_FORMAT_2_WRITER = "55P03";

const CREATE_FUNCTION = `create or replace function mistake_memory_check_writer() returns trigger language plpgsql as $$
  declare
    writer integer := nullif(current_setting('${WRITER_FORMAT_SETTING}', true), '');
    stored integer := (select max(format) from mistake_memory);
  begin
    if coalesce(writer, 2) >= stored then return null; end if;
    raise exception 'a newer mistake-memory has upgraded this store to format %; upgrade this one, as it can no longer write', stored
      using errcode = case when writer is null then '${OUTDATED_FORMAT_2_WRITER}' else '${OUTDATED_WRITER}' end;
  end $$`;

/** Has each of the memory's tables refuse writes from a release whose format is older than the store's. */
export async function refuseOlderWriters(db: Db): Promise<void> {
  await sql.raw(CREATE_FUNCTION).execute(db);
  const { rows } = await sql<{ name: string }>`select name from mistake_memory, unnest(tables) as name
    where to_regclass(quote_ident(name)) is not null`.execute(db);
  for (const table of rows.map(({ name }) => sql.id(name))) {
    await sql`drop trigger if exists check_writer on ${table}`.execute(db);
    // Every release turns enable_seqscan off in its transactions. psql and pg_restore do not, and are left alone.
    await sql`create trigger check_writer before insert or update or delete or truncate on ${table}
      for each statement when (current_setting('enable_seqscan') = 'off')
      execute function mistake_memory_check_writer()`.execute(db);
  }
}
