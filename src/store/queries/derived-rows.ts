import { sql } from "kysely";
import type { Wording } from "../schema.js";
import type { Tx } from "../store.js";
import { yieldToEventLoop } from "../timing.js";
import { inScope } from "./scope.js";

// The derived tables as plain rows, for comparing a store with a rebuilt copy and mending it from that.

export type RawRow = Record<string, string | number | null>;

/** Each table's primary key, without the tenant. */
export const PRIMARY_KEYS = {
  wordings: ["id"],
  entries: ["seq", "given_id"],
  lessons: ["id"],
  nodes: ["id"],
  edges: ["from_id", "to_id"],
  links: ["from_given", "to_given", "relation"],
  terms: ["term", "project"],
} as const;
export type DerivedTable = keyof typeof PRIMARY_KEYS;

const PAGE_SIZE = 500;
const WORDING_COLUMNS = sql`id, project, kind, type, node_id, fingerprint, text, terms`;

/** All of the tenant's rows, in the order of their keys. A wording comes without its vector. */
export async function* allRows(tx: Tx, table: DerivedTable): AsyncGenerator<RawRow> {
  const key = sql.join(PRIMARY_KEYS[table].map((column) => sql.ref(column)));
  // These two have no tenant in their key. `|| ''` keeps the planner from another index, which would need a sort.
  const ofTenant = ["wordings", "entries"].includes(table) ? sql`tenant || '' = ${tx.tenant}` : inScope(tx, table);
  for (let after = sql``; ; await yieldToEventLoop()) {
    const { rows } =
      await sql<RawRow>`select ${table === "wordings" ? WORDING_COLUMNS : sql`*`} from ${sql.table(table)}
      where ${ofTenant} ${after} order by ${key} limit ${sql.lit(PAGE_SIZE)}`.execute(tx.db);
    yield* rows;
    const last = rows[PAGE_SIZE - 1];
    if (!last) return;
    after = sql`and (${key}) > (${sql.join(PRIMARY_KEYS[table].map((column) => last[column]))})`;
  }
}

const matching = (tx: Tx, table: DerivedTable | "cues", values: RawRow) =>
  sql.join(
    [inScope(tx, table), ...Object.entries(values).map(([column, value]) => sql`${sql.ref(column)} = ${value}`)],
    sql` and `,
  );

export async function rowsWith(tx: Tx, table: DerivedTable | "cues", values: RawRow): Promise<RawRow[]> {
  return (await sql<RawRow>`select * from ${sql.table(table)} where ${matching(tx, table, values)}`.execute(tx.db))
    .rows;
}

export const keyOfRow = (table: DerivedTable, row: RawRow): RawRow =>
  Object.fromEntries(PRIMARY_KEYS[table].map((column) => [column, row[column] ?? null]));

/** Puts a row in the place of the one with a key. Without a row, it only deletes. */
export async function replaceRow(tx: Tx, table: DerivedTable, key: RawRow, row?: RawRow): Promise<void> {
  await sql`delete from ${sql.table(table)} where ${matching(tx, table, key)}`.execute(tx.db);
  if (!row) return;
  await sql`insert into ${sql.table(table)} (${sql.join(Object.keys(row).map((column) => sql.ref(column)))})
    values (${sql.join(Object.values(row))})`.execute(tx.db);
}

/** Whether any record or change names this wording. None names a sentence. */
export async function isWordingUsed(tx: Tx, { id, type }: Wording): Promise<boolean> {
  if (type === "sentence") return false;
  const query = tx.db.selectFrom("entries").select("seq").where(`${type}_id`, "=", id).limit(1);
  return (await query.execute()).length > 0;
}

/** Takes a wording out of the indexes and the counts of terms, and deletes it. Its id may then be given again. */
export async function deleteWording(tx: Tx, wording: Wording): Promise<void> {
  await tx.backend.unindexWording(tx, wording);
  await tx.db.deleteFrom("wordings").where("id", "=", wording.id).execute();
  if (wording.type === "outcome" || wording.type === "sentence") return;
  const terms = JSON.stringify([...new Set(["", ...wording.terms.split(" ")])]);
  const own = sql`${inScope(tx, "terms", [wording.project])}
    and term in (select value from ${tx.backend.jsonListAsTable(terms)})`;
  await sql`update terms set wordings = wordings - 1 where ${own}`.execute(tx.db);
  await sql`delete from terms where ${own} and wordings <= 0`.execute(tx.db);
}

/** Makes all that names a wording name another. A merged node may name one too, and is left to the caller. */
export async function repointWording(tx: Tx, from: Wording, to: number): Promise<void> {
  if (from.type === "sentence") return;
  const column = sql.ref(`${from.type}_id`);
  await sql`update entries set ${column} = ${to} where ${column} = ${from.id}`.execute(tx.db);
  await sql`update nodes set wording_id = ${to}
    where ${inScope(tx, "nodes")} and id = ${from.node_id} and wording_id = ${from.id}`.execute(tx.db);
}
