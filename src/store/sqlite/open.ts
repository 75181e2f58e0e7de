import { chmodSync, closeSync, existsSync, mkdirSync, openSync, statSync } from "node:fs";
import { dirname } from "node:path";
import Sqlite from "better-sqlite3";
import { MemoryError } from "../../runtime/errors.js";
import { withNative } from "../../runtime/native.js";
import { isJsonStore } from "../location.js";
import type { Durability, Store, Tx } from "../store.js";
import { sqliteBackend, wipe } from "./backend.js";
import { queryBuilder } from "./dialect.js";
import { explainFailure, whenFree } from "./failures.js";
import { checkFormat, FORMAT } from "./format.js";
import { turns, withRests } from "./turns.js";
import { upgrade } from "./upgrade.js";

export const IN_MEMORY = ":memory:";

/** Opens a store, making it and its folder if need be. A call waits `patienceMs` for another process's lock. */
export async function openSqlite(
  path: string,
  tenant: string,
  patienceMs = 60_000,
  durability: Durability = "full",
): Promise<Store> {
  let database: Sqlite.Database | undefined;
  try {
    const opened = connect(path);
    database = opened;
    const format = await whenFree(() => checkFormat(opened, path), patienceMs);
    await whenFree(() => opened.pragma("journal_mode = wal"), patienceMs);
    // Under WAL the default leaves a commit unsynced, and an acknowledged record must survive a power cut.
    opened.pragma(`synchronous = ${durability === "full" ? "full" : "normal"}`);
    opened.pragma("mmap_size = 1073741824");
    // Reads go through that map, so the cache holds little but what a write changes.
    opened.pragma("cache_size = -4000");
    const store = transactions(
      opened,
      { db: queryBuilder(opened), backend: sqliteBackend(opened) },
      path,
      patienceMs,
    )(tenant);
    if (format < FORMAT) await upgrade(store, opened, path);
    return store;
  } catch (error) {
    database?.close();
    throw explainFailure(error, path);
  }
}

function connect(path: string): Sqlite.Database {
  // SQLite would take a missing or empty one for its own.
  if (isJsonStore(path))
    throw new MemoryError(
      "invalid_setting",
      `${path} names a JSON store, and this needs SQLite. Pass --store with a .db file.`,
    );
  if (path !== IN_MEMORY && !existsSync(path)) {
    // It holds commands and errors from private work, so it is for its owner alone.
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    closeSync(openSync(path, "a", 0o600));
  } else if (path !== IN_MEMORY) unlockSideFiles(path);
  // Naming the binary spares a search for it, and lets the hook's bundle hold the rest of the package.
  return withNative(
    "better-sqlite3",
    (load) => new Sqlite(path, { timeout: 0, nativeBinding: load("better-sqlite3/build/Release/better_sqlite3.node") }),
  );
}

/** Opening a read-only store leaves read-only files beside it, which would keep it so after its owner allowed writing. */
function unlockSideFiles(path: string): void {
  const isLocked = (file: string): boolean =>
    ((statSync(file, { throwIfNoEntry: false })?.mode ?? 0o200) & 0o200) === 0;
  try {
    for (const file of [`${path}-wal`, `${path}-shm`]) if (isLocked(file)) chmodSync(file, statSync(path).mode);
  } catch {
    // They are someone else's, and the first write says that the store is read-only.
  }
}

function transactions(
  database: Sqlite.Database,
  parts: Omit<Tx, "tenant">,
  path: string,
  patienceMs: number,
): Store["forTenant"] {
  // There is one connection, so transactions take turns.
  const inTurn = turns();
  const rested: typeof inTurn = database.memory ? (work) => work() : withRests();

  const run = async <Result>(begin: string, tenant: string, work: (tx: Tx) => Promise<Result>): Promise<Result> => {
    if (!database.open) throw new MemoryError("closed", "This memory is closed. Open it again with openMemory.");
    const rollBack = (): void => void (database.inTransaction && database.exec("rollback"));
    try {
      await whenFree(() => {
        rollBack();
        database.exec(begin);
      }, patienceMs);
      const result = await work({ ...parts, tenant });
      database.exec("commit");
      return result;
    } catch (error) {
      rollBack();
      throw explainFailure(error, path);
    }
  };

  const forTenant = (tenant: string): Store => ({
    forTenant,
    // A read takes its snapshot, and meets any lock, at its first statement.
    read: (work) => inTurn(() => run("begin; pragma user_version", tenant, work)),
    write: (work) => inTurn(() => rested(() => run("begin immediate", tenant, work))),
    wipe: () => inTurn(() => wipe(database, patienceMs)),
    close: () => inTurn(async () => void database.close()),
  });
  return forTenant;
}
