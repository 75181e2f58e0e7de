import { ColumnDefinitionNode, type DataTypeNode, PostgresAdapter, PostgresQueryCompiler } from "kysely";
import pg from "pg";
import { createKysely } from "../kysely-driver.js";
import { isFraction } from "../queries/query-cache.js";
import type { Db } from "../store.js";

// What makes PostgreSQL answer the shared queries as SQLite does.

// PostgreSQL's text cannot hold NUL. This escape is reversible, and keeps the sort order.
// biome-ignore-start lint/suspicious/noControlCharactersInRegex: they are what is escaped
const escapeNul = (text: string): string =>
  text.replace(/[\0\x01]/g, (mark) => (mark === "\0" ? "\x01\x01" : "\x01\x02"));
const restoreNul = (text: string): string =>
  text.replace(/\x01[\x01\x02]/g, (pair) => (pair === "\x01\x01" ? "\0" : "\x01"));
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: as above

const { INT8, NUMERIC, TEXT } = pg.types.builtins;
const PARSERS: Record<number, (text: string) => unknown> = { [INT8]: Number, [NUMERIC]: Number, [TEXT]: restoreNul };

/** Passed to our own pool, so that pg's global parsers stay as they are. */
export const typeParsers = {
  getTypeParser: (type: number) => PARSERS[type] ?? pg.types.getTypeParser(type),
} as pg.CustomTypesConfig;

class Compiler extends PostgresQueryCompiler {
  /** Texts are ordered by their bytes, whatever the database's locale. */
  protected override visitDataType(node: DataTypeNode): void {
    super.visitDataType(node);
    if (node.dataType === "text" && this.parentNode && ColumnDefinitionNode.is(this.parentNode))
      this.append(' collate "C"');
  }

  protected override appendValue(value: unknown): void {
    super.appendValue(value);
    // Without the cast, a fraction that is compared with a bigint column would be refused as an invalid bigint.
    if (isFraction(value)) this.append("::float8");
  }
}

/** A connection borrowed from the pool. Its errors have been through `explainFailure`. */
export interface PooledConnection {
  /** How long the server allows a statement, or 0 for no limit. */
  queryTimeoutMs: number;
  query<Row extends object>(
    text: string,
    options?: { values?: readonly unknown[]; queryTimeoutMs?: number; isFrequent?: boolean },
  ): Promise<pg.QueryResult<Row>>;
}

const escapeValues = (values: readonly unknown[]): unknown[] =>
  values.map((value) => (typeof value === "string" ? escapeNul(value) : value));

/** Kysely on one connection. */
export function queryBuilder(session: PooledConnection): Db {
  const kysely = createKysely(new PostgresAdapter(), new Compiler(), async ({ sql, parameters }) => {
    const { rows, rowCount } = await session.query(sql, { values: escapeValues(parameters) });
    return { rows: rows as never[], numAffectedRows: BigInt(rowCount ?? 0) };
  });
  const runCached: Db["runCached"] = async (sql, parameters) =>
    (await session.query(sql, { values: escapeValues(parameters), isFrequent: true })).rows;
  return Object.assign(kysely, { dialect: "postgres" as const, runCached });
}
