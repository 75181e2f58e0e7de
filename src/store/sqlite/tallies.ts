import { sql } from "kysely";
import type { Db } from "../store.js";
import { TALLIES, TALLY_ROWS_SQL, type TallyDefinition } from "../tallies.js";

export async function createTallies(db: Db): Promise<void> {
  await sql`create table tallies (
    tenant text not null, project text not null, what text not null, key text not null, count integer not null,
    primary key (tenant, what, project, key)) without rowid`.execute(db);
  for (const table of new Set(TALLIES.map((tally) => tally.table))) {
    const own = TALLIES.filter((tally) => tally.table === table);
    const columns = new Set(JSON.stringify(own).match(/(?<=ROW\.)\w+/g));
    const changed = [...columns].map((column) => `old.${column} is not new.${column}`).join(" or ");
    const [added, removed] = [own.map(incrementSql).join(""), own.map(decrementSql).join("")];
    for (const trigger of [
      `${table}_added after insert on ${table} begin ${added} end`,
      `${table}_removed after delete on ${table} begin ${removed} end`,
      `${table}_changed after update on ${table} when ${changed} begin ${removed} ${added} end`,
    ])
      await sql.raw(`create trigger ${trigger}`).execute(db);
  }
  await recountTallies(db);
}

export async function recountTallies(db: Db): Promise<void> {
  await sql`delete from tallies`.execute(db);
  await sql`insert into tallies select tenant, project, what, key, sum(count) from (${sql.raw(TALLY_ROWS_SQL)})
    group by tenant, project, what, key`.execute(db);
}

function incrementSql({ what, key, when, amount }: TallyDefinition): string {
  return `insert into tallies select ROW.tenant, ROW.project, '${what}', ${key}, ${amount} where ${when}
    on conflict do update set count = count + excluded.count;`.replaceAll("ROW", "new");
}

/** A row whose count reaches 0 is deleted, since its key may be a tag or a session that was purged. */
function decrementSql({ what, key, when, amount }: TallyDefinition): string {
  const own = `${when} and tenant = ROW.tenant and what = '${what}' and project = ROW.project and key = ${key}`;
  return `update tallies set count = count - ${amount} where ${own};
    delete from tallies where ${own} and count = 0;`.replaceAll("ROW", "old");
}
