import {
  type DeleteQueryBuilder,
  type Expression,
  type RawBuilder,
  type SelectQueryBuilder,
  type SqlBool,
  sql,
} from "kysely";
import { DAY_MS } from "../../schemas/vocabulary.js";
import type { Schema } from "../schema.js";
import type { ProjectFilter, Tx, WordingFilter } from "../store.js";

// Several queries wrap a column in an expression that changes nothing, such as `tenant || ''` or `frequency + 0`. That
// keeps the planner from using an index on that column, where another index is the better one.

/** The condition that keeps a query on a table within the tenant, and within some projects. */
export function inScope(tx: Tx, table: keyof Schema, projects?: ProjectFilter): Expression<SqlBool> {
  const given = (name: string): unknown => tx.backend.scopeName?.(name) ?? name;
  const tenant = sql<SqlBool>`${sql.ref(`${table}.tenant`)} = ${given(tx.tenant)}`;
  return projects
    ? sql<SqlBool>`${tenant} and ${sql.ref(`${table}.project`)} in (${sql.join(projects.map(given))})`
    : tenant;
}

/** Starts a query on the tenant's rows of a table, in some projects or in all. */
export function selectScoped<Table extends keyof Schema>(tx: Tx, table: Table, projects?: ProjectFilter) {
  const query = tx.db.selectFrom(table) as unknown as SelectQueryBuilder<Schema, Table, Record<never, never>>;
  return query.where(inScope(tx, table, projects));
}

/** As `selectScoped`, for a delete. */
export function deleteScoped<Table extends keyof Schema>(tx: Tx, table: Table, projects?: ProjectFilter) {
  const query = tx.db.deleteFrom(table) as unknown as DeleteQueryBuilder<Schema, Table, unknown>;
  return query.where(inScope(tx, table, projects));
}

/** The condition for a filter, on `wordings` or on a table of a vector index, which has the same columns. */
export function matchesWordingFilter(tx: Tx, { projects, types, kind }: WordingFilter): RawBuilder<unknown> {
  return sql`tenant = ${tx.tenant} ${projects ? sql`and project in (${sql.join(projects)})` : sql``}
    and type in (${sql.join(types)}) ${kind ? sql`and kind = ${kind}` : sql``}`;
}

/**
 * The condition for the tenant's wordings with some ids or nodes. `|| ''` hides the tenant's indexes from SQLite, which
 * would otherwise guess that the tenant has fewer wordings than there are keys, and read them all.
 */
export function wordingKeyIn(tx: Tx, key: "id" | "node_id", keys: readonly unknown[]): Expression<SqlBool> {
  return sql`wordings.tenant || '' = ${tx.tenant} and wordings.${sql.ref(key)} in (${sql.join(keys)})`;
}

const CHUNK_SIZE = 500;

/** Runs a query on a list, without duplicates, in chunks that stay under a database's limit on parameters. */
export async function inChunks<Item, Row>(
  items: Iterable<Item>,
  query: (chunk: Item[]) => Promise<Row[]>,
): Promise<Row[]> {
  const all = [...new Set(items)];
  if (all.length <= CHUNK_SIZE) return all.length > 0 ? query(all) : [];
  const rows: Row[][] = [];
  for (let from = 0; from < all.length; from += CHUNK_SIZE) rows.push(await query(all.slice(from, from + CHUNK_SIZE)));
  return rows.flat();
}

/** A row without its `tenant`, which only queries need. */
export function withoutTenant<Row extends { tenant: string }>({ tenant: _, ...row }: Row): Omit<Row, "tenant"> {
  return row;
}

/** How many rows a query has. It must select no columns yet. */
export async function countRows<Tables, From extends keyof Tables>(
  query: SelectQueryBuilder<Tables, From, object>,
): Promise<number> {
  const row = await query.select(sql`count(*)`.as("count")).$castTo<{ count: number }>().executeTakeFirstOrThrow();
  return row.count;
}

/** An order for trimming. A row from the future was written under a wrong clock, and must not push out those of today. */
export const latestFirst = (column: string, now: number) =>
  sql`case when ${sql.ref(column)} > ${now + DAY_MS} then 0 else ${sql.ref(column)} end desc`;
