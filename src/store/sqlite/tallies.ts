import { sql } from "kysely";
import type { Db } from "../store.js";
import { COUNTED, TALLIES, type Tally } from "../tallies.js";

export async function createTallies(db: Db): Promise<void> {
  await sql`create table tallies (
    tenant text not null, project text not null, what text not null, key text not null, count integer not null,
    primary key (tenant, what, project, key)) without rowid`.execute(db);
  for (const table of new Set(TALLIES.map((tally) => tally.table))) {
    const own = TALLIES.filter((tally) => tally.table === table);
    const columns = new Set(JSON.stringify(own).match(/(?<=ROW\.)\w+/g));
    const changed = [...columns].map((column) => `old.${column} is not new.${column}`).join(" or ");
    const [added, removed] = [own.map(add).join(""), own.map(remove).join("")];
    for (const trigger of [
      `${table}_added after insert on ${table} begin ${added} end`,
      `${table}_removed after delete on ${table} begin ${removed} end`,
      `${table}_changed after update on ${table} when ${changed} begin ${removed} ${added} end`,
    ])
      await sql.raw(`create trigger ${trigger}`).execute(db);
  }
  await recount(db);
}

export async function recount(db: Db): Promise<void> {
  await sql`delete from tallies`.execute(db);
  await sql`insert into tallies select tenant, project, what, key, sum(count) from (${sql.raw(COUNTED)})
    group by tenant, project, what, key`.execute(db);
}

function add({ what, key, when, amount }: Tally): string {
  return `insert into tallies select ROW.tenant, ROW.project, '${what}', ${key}, ${amount} where ${when}
    on conflict do update set count = count + excluded.count;`.replaceAll("ROW", "new");
}

/** A count of none goes, since its key may be a tag or a session that was purged. */
function remove({ what, key, when, amount }: Tally): string {
  const own = `${when} and tenant = ROW.tenant and what = '${what}' and project = ROW.project and key = ${key}`;
  return `update tallies set count = count - ${amount} where ${own};
    delete from tallies where ${own} and count = 0;`.replaceAll("ROW", "old");
}
