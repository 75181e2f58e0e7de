import { type DatabaseConnection, type DialectAdapter, Kysely, type QueryCompiler } from "kysely";
import type { Schema } from "./schema.js";

/** Kysely on a connection whose transactions the store begins and ends itself. */
export function createKysely(
  adapter: DialectAdapter,
  compiler: QueryCompiler,
  executeQuery: DatabaseConnection["executeQuery"],
): Kysely<Schema> {
  const noop = async (): Promise<void> => {};
  const unsupported = (): never => {
    throw new Error("The store has no streams or introspection, and transactions go through its read and write.");
  };
  return new Kysely<Schema>({
    dialect: {
      createAdapter: () => adapter,
      createQueryCompiler: () => compiler,
      createIntrospector: unsupported,
      createDriver: () => ({
        init: noop,
        acquireConnection: async () => ({ executeQuery, streamQuery: unsupported }),
        releaseConnection: noop,
        beginTransaction: unsupported,
        commitTransaction: unsupported,
        rollbackTransaction: unsupported,
        destroy: noop,
      }),
    },
  });
}
