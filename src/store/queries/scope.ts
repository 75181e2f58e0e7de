import { type Expression, type SqlBool, sql } from "kysely";
import type { Schema } from "../schema.js";
import type { Projects, Tx } from "../store.js";

/** The condition that keeps a query on a table within the tenant, and within some projects. */
export function within(tx: Tx, table: keyof Schema, projects?: Projects): Expression<SqlBool> {
  const given = (name: string): unknown => tx.backend.scopeName?.(name) ?? name;
  const tenant = sql<SqlBool>`${sql.ref(`${table}.tenant`)} = ${given(tx.tenant)}`;
  return projects
    ? sql<SqlBool>`${tenant} and ${sql.ref(`${table}.project`)} in (${sql.join(projects.map(given))})`
    : tenant;
}

/** The tenant is an expression here, since SQLite would take its wordings to be fewer than the keys and read them all. */
export function wordingsAmong(tx: Tx, key: "id" | "node_id", keys: readonly unknown[]): Expression<SqlBool> {
  return sql`wordings.tenant || '' = ${tx.tenant} and wordings.${sql.ref(key)} in (${sql.join(keys)})`;
}

/** Runs a query on a list in pieces that stay under a database's limit on parameters. */
export async function inChunks<Item, Row>(
  items: Iterable<Item>,
  query: (chunk: Item[]) => Promise<Row[]>,
): Promise<Row[]> {
  const all = [...new Set(items)];
  const rows: Row[][] = [];
  for (let from = 0; from < all.length; from += 500) rows.push(await query(all.slice(from, from + 500)));
  return rows.flat();
}

/** A row without the column that only queries need. */
export function untenanted<Row extends { tenant: string }>({ tenant: _, ...row }: Row): Omit<Row, "tenant"> {
  return row;
}
