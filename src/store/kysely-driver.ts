import { type DatabaseConnection, type Dialect, Kysely } from "kysely";
import type { Schema } from "./schema.js";

/** Kysely on a connection whose transactions the store begins and ends itself. */
export function createKysely(
  dialect: Omit<Dialect, "createDriver">,
  executeQuery: DatabaseConnection["executeQuery"],
): Kysely<Schema> {
  const connection: DatabaseConnection = {
    executeQuery,
    streamQuery() {
      throw new Error("Page through rows instead of streaming them.");
    },
  };
  const noop = async (): Promise<void> => {};
  const unsupported = (): Promise<void> => Promise.reject(new Error("Use the store's read and write."));
  return new Kysely<Schema>({
    dialect: {
      ...dialect,
      createDriver: () => ({
        init: noop,
        acquireConnection: async () => connection,
        releaseConnection: noop,
        beginTransaction: unsupported,
        commitTransaction: unsupported,
        rollbackTransaction: unsupported,
        destroy: noop,
      }),
    },
  });
}
