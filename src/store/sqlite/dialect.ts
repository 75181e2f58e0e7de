import type { Database, Statement } from "better-sqlite3";
import { type Kysely, type LimitNode, SqliteAdapter, SqliteQueryCompiler } from "kysely";
import { LRUCache } from "lru-cache";
import { createKysely } from "../kysely-driver.js";
import type { Schema } from "../schema.js";

class Compiler extends SqliteQueryCompiler {
  /** SQLite prepares a statement again at each run if its limit is a bare parameter. */
  protected override visitLimit(node: LimitNode): void {
    super.visitLimit(node);
    this.append(" + 0");
  }
}

/**
 * Kysely on one connection. Its own SQLite driver prepares each statement anew, which costs more than running it,
 * and cannot begin a transaction as IMMEDIATE; here the store does that itself.
 */
export function queryBuilder(database: Database): Kysely<Schema> {
  const statements = new LRUCache<string, Statement>({ max: 256, memoMethod: (text) => database.prepare(text) });
  return createKysely(new SqliteAdapter(), new Compiler(), async ({ sql, parameters }) => {
    const statement = statements.memo(sql);
    if (statement.reader) return { rows: statement.all(parameters) as never[] };
    return { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
  });
}
