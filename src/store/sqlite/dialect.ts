import type { Database, Statement } from "better-sqlite3";
import { SqliteAdapter, SqliteQueryCompiler } from "kysely";
import { memoizeByText } from "../../text/memoize.js";
import { createKysely } from "../kysely-driver.js";
import type { Db } from "../store.js";

/** The length of the SQL of all statements that are kept prepared. That is a few hundred of them. */
const MAX_PREPARED_CHARACTERS = 150_000;

class Compiler extends SqliteQueryCompiler {
  /**
   * SQLite prepares a statement again at each run if its planner looked at a bare parameter: at a limit, and from 3.54
   * at `column = ?` too. A unary plus hides the parameter from the planner, and changes no value.
   */
  protected override getCurrentParameterPlaceholder(): string {
    return "+?";
  }
}

/**
 * Kysely on one connection. Its own SQLite driver prepares each statement anew, which costs more than running it,
 * and cannot begin a transaction as IMMEDIATE; here the store does that itself.
 */
export function queryBuilder(database: Database): Db {
  const prepared = memoizeByText(MAX_PREPARED_CHARACTERS, (sql) => prepare(database, sql));
  const kysely = createKysely(new SqliteAdapter(), new Compiler(), async ({ sql, parameters }) => {
    const result = prepared(sql)(parameters);
    return Array.isArray(result) ? { rows: result as never[] } : { rows: [], numAffectedRows: BigInt(result) };
  });
  const runCached: Db["runCached"] = async (sql, parameters) => {
    const result = prepared(sql)(parameters);
    return Array.isArray(result) ? result : [];
  };
  return Object.assign(kysely, { dialect: "sqlite" as const, runCached });
}

/** Gives a statement's rows or, if it can have none, how many it changed. */
type Run = (parameters: readonly unknown[]) => object[] | number;

function prepare(database: Database, sql: string): Run {
  const statement: Statement<[readonly unknown[]], unknown[]> = database.prepare(sql);
  if (!statement.reader) return (parameters) => statement.run(parameters).changes;
  // The driver would look up the name of each column anew for each row, which takes longer than reading the row.
  statement.raw();
  let names: string[] = [];
  return (parameters) =>
    statement.all(parameters).map((values) => {
      // After a migration, `select *` has more columns.
      if (values.length !== names.length) names = statement.columns().map(({ name }) => name);
      const row: Record<string, unknown> = {};
      for (let at = 0; at < names.length; at++) row[names[at] as string] = values[at];
      return row;
    });
}
