import { sql } from "kysely";
import type { Db, Tx } from "../store.js";
import { TALLIES as SHARED_TALLIES, type TallyDefinition, tallyRowsSql } from "../tallies.js";

const TALLIES: readonly TallyDefinition[] = [
  ...SHARED_TALLIES,
  { what: "unembedded", table: "wordings", key: "''", when: "ROW.vector is null", amount: "1" },
];
const TALLY_ROWS_SQL = TALLIES.map((tally) => tallyRowsSql(tally)).join(" union all ");

/** Format 2 and the first stores of format 3 have a view, which is always right and lacks `unembedded`. */
const IS_VIEW = sql`exists (select from pg_class where oid = 'tallies'::regclass and relkind = 'v')`;
const isView = async ({ db }: Tx): Promise<boolean> => (await sql`select where ${IS_VIEW}`.execute(db)).rows.length > 0;

export async function countUnembedded({ db, tenant }: Tx): Promise<number> {
  const { rows } = await sql<{ count: number }>`select case when ${IS_VIEW}
    then (select count(*) from wordings where tenant = ${tenant} and vector is null)
    else (select sum(count) from tallies where tenant = ${tenant} and what = 'unembedded') end as count`.execute(db);
  return rows[0]?.count ?? 0;
}

/** Set for a transaction that will count everything again at its end. */
const PAUSED = "mistake_memory.tallies_paused";

/** Sums up rows of `tenant, project, what, key, count`. A key may be too long for an index, so its hash stands in. */
const summed = (rows: string): string =>
  `select tenant, project, what, key, sha256(convert_to(key, 'UTF8')), sum(count) from (${rows}) as counted
    group by tenant, project, what, key having sum(count) <> 0`;

/** Replaces format 2's view with a table. Its triggers run once for each statement, and write only what has changed. */
export async function createTallies(db: Db): Promise<void> {
  const run = (text: string): Promise<unknown> => sql.raw(text).execute(db);
  await run("drop view tallies");
  // Its pages are left half empty, so that an update finds room beside the row and adds nothing to the index.
  await run(`create table tallies (
    tenant text collate "C" not null, project text collate "C" not null, what text collate "C" not null,
    key text collate "C" not null, key_hash bytea not null, count bigint not null,
    primary key (tenant, what, project, key_hash)) with (fillfactor = 50)`);
  await run("alter table tallies alter key set statistics 0");
  await run(`insert into tallies ${summed(TALLY_ROWS_SQL)}`);

  for (const table of new Set(TALLIES.map((tally) => tally.table))) {
    const rowsOf = (from: string): string =>
      TALLIES.flatMap((tally) => (tally.table === table ? [tallyRowsSql(tally, from)] : [])).join(" union all ");
    const [added, removed] = [
      rowsOf("added"),
      `select tenant, project, what, key, -count as count from (${rowsOf("removed")}) as gone`,
    ];
    for (const [change, tables, rows] of [
      ["insert", "new table as added", added],
      ["delete", "old table as removed", removed],
      ["update", "old table as removed new table as added", `${added} union all ${removed}`],
    ] as const) {
      const name = `mistake_memory_tally_${table}_${change}`;
      // A row whose count reaches 0 is deleted, since its key may be a tag or a session that was purged.
      await run(`create function ${name}() returns trigger language plpgsql as $$
        declare changed tallies;
        begin
          if current_setting('${PAUSED}', true) = 'on' then return null; end if;
          for changed in insert into tallies ${summed(rows)}
            on conflict (tenant, what, project, key_hash) do update set count = tallies.count + excluded.count returning *
          loop
            if changed.count = 0 then
              delete from tallies
              where (tenant, what, project, key_hash) = (changed.tenant, changed.what, changed.project, changed.key_hash);
            end if;
          end loop;
          return null;
        end $$`);
      await run(`create trigger ${name} after ${change} on ${table} referencing ${tables} execute function ${name}()`);
    }
  }
}

const rowsOfTenant = (tx: Tx) => sql`select tenant, project, what, key, sum(count) as count
  from (${sql.raw(TALLY_ROWS_SQL)}) as counted where tenant = ${tx.tenant} group by tenant, project, what, key`;

/** Counts a tenant's tallies again. */
export async function recount(tx: Tx): Promise<void> {
  if (await isView(tx)) return;
  await sql`delete from tallies where tenant = ${tx.tenant}`.execute(tx.db);
  await sql`insert into tallies select tenant, project, what, key, sha256(convert_to(key, 'UTF8')), count
    from (${rowsOfTenant(tx)}) as own`.execute(tx.db);
}

export async function countWrongTallies(tx: Tx): Promise<number> {
  if (await isView(tx)) return 0;
  const { rows } = await sql<{ count: number }>`select count(*) as count from (${rowsOfTenant(tx)}) as counted
    full join (select project, what, key, sum(count) as count from tallies where tenant = ${tx.tenant}
      group by project, what, key) as kept using (project, what, key)
    where counted.count is distinct from kept.count`.execute(tx.db);
  return rows[0]?.count ?? 0;
}

/** Within one transaction each update of a row takes longer than the last, since its old versions cannot go yet. */
export async function countingAtEnd(tx: Tx, work: () => Promise<void>): Promise<void> {
  await sql`select set_config(${PAUSED}, 'on', true)`.execute(tx.db);
  await work();
  await sql`select set_config(${PAUSED}, 'off', true)`.execute(tx.db);
  await recount(tx);
}
