import { chmodSync, closeSync, existsSync, mkdirSync, openSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type Sqlite from "better-sqlite3";
import { MemoryError } from "../../runtime/errors.js";
import { isJsonStore } from "../location.js";
import { upgrade } from "../maintenance/upgrade.js";
import { whyReadOnly } from "../read-only.js";
import type { Durability, Store } from "../store.js";
import { openDatabase } from "./driver.js";
import { explainFailure, retryWhileBusy } from "./failures.js";
import { checkFormat, FORMAT } from "./migrations.js";
import { createStore } from "./transaction.js";
import { bytesWithoutWal, cannotMakeWal } from "./without-wal.js";

export const IN_MEMORY = ":memory:";

/** Opens a store, making it and its folder if need be. */
export async function openSqlite(
  path: string,
  tenant: string,
  lockTimeoutMs = 60_000,
  durability: Durability = "full",
): Promise<Store> {
  // Otherwise SQLite would turn a missing or empty .json file into a database.
  if (isJsonStore(path))
    throw new MemoryError(
      "invalid_setting",
      `${path} names a JSON store, and this needs SQLite. Pass --store with a .db file.`,
    );
  let database: Sqlite.Database | undefined;
  try {
    const readOnly = path === IN_MEMORY ? undefined : whyReadOnly(path);
    const opened = readOnly && existsSync(path) ? openForReading(path, readOnly) : openFile(path);
    database = opened;
    const format = await retryWhileBusy(() => checkFormat(opened, path), lockTimeoutMs);
    if (readOnly && format < FORMAT) {
      throw new MemoryError(
        "store_unwritable",
        `${path} needs an upgrade to format ${FORMAT}, but ${readOnly}. Copy it to a folder that you can write to, and pass that with --store.`,
      );
    }
    if (!readOnly) await retryWhileBusy(() => opened.pragma("journal_mode = wal"), lockTimeoutMs);
    // Under WAL the default leaves a commit unsynced, and an acknowledged record must survive a power cut.
    opened.pragma(`synchronous = ${durability === "full" ? "full" : "normal"}`);
    opened.pragma("mmap_size = 1073741824");
    // Reads go through the memory map, so the cache needs room for little more than what a write changes.
    opened.pragma("cache_size = -4000");
    const store = createStore(opened, path, lockTimeoutMs, tenant);
    if (format < FORMAT) await upgrade(store, opened, path);
    return store;
  } catch (error) {
    database?.close();
    throw explainFailure(error, path);
  }
}

function openFile(path: string): Sqlite.Database {
  if (path !== IN_MEMORY && !existsSync(path)) {
    // It holds commands and errors from private work, so it is for its owner alone.
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    closeSync(openSync(path, "a", 0o600));
  } else if (path !== IN_MEMORY) makeWalFilesWritable(path);
  return openDatabase(path, { timeout: 0 });
}

function openForReading(path: string, whyReadOnly: string): Sqlite.Database {
  const database = openDatabase(path, { timeout: 0 });
  try {
    database.pragma("user_version");
    return database;
  } catch (cause) {
    // Any other failure will come again, where it is dealt with.
    if (!cannotMakeWal(cause)) return database;
    database.close();
    if (!statSync(`${path}-wal`, { throwIfNoEntry: false })?.size)
      return openDatabase(bytesWithoutWal(path), { readonly: true });
    throw new MemoryError(
      "store_unwritable",
      `${path} ${whyReadOnly}, and its latest changes are in a -wal file that cannot be read there. Copy both to a folder that you can write to, and pass that with --store.`,
      { cause },
    );
  }
}

/** Opening a read-only store leaves read-only -wal and -shm files, which still block writes once it is writable. */
function makeWalFilesWritable(path: string): void {
  const isReadOnly = (file: string): boolean =>
    ((statSync(file, { throwIfNoEntry: false })?.mode ?? 0o200) & 0o200) === 0;
  try {
    for (const file of [`${path}-wal`, `${path}-shm`]) if (isReadOnly(file)) chmodSync(file, statSync(path).mode);
  } catch {
    // They belong to another user. The first write will report that the store is read-only.
  }
}
