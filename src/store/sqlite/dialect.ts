import type { Database, Statement } from "better-sqlite3";
import { SqliteAdapter, SqliteQueryCompiler } from "kysely";
import { LRUCache } from "lru-cache";
import { createKysely } from "../kysely-driver.js";
import type { Db } from "../store.js";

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
  const statements = new LRUCache<string, Statement>({ max: 256, memoMethod: (text) => database.prepare(text) });
  const kysely = createKysely(new SqliteAdapter(), new Compiler(), async ({ sql, parameters }) => {
    const statement = statements.memo(sql);
    if (statement.reader) return { rows: statement.all(parameters) as never[] };
    return { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
  });
  const runCached: Db["runCached"] = async (sql, parameters) => {
    const statement = statements.memo(sql);
    if (statement.reader) return statement.all(parameters);
    statement.run(parameters);
    return [];
  };
  return Object.assign(kysely, { dialect: "sqlite" as const, runCached });
}
