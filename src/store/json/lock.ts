import { closeSync, openSync, rmSync, statSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { codeOf } from "../../runtime/errors.js";
import { openDatabase } from "../sqlite/driver.js";

/**
 * Locks a file, and gives the function that frees it, or nothing if another holds it for all of `patienceMs`.
 * The lock is the operating system's, taken through SQLite: it ends with its process however that ends, and unlike
 * one that goes by a file's age it holds through a laptop's sleep.
 */
export async function takeLock(path: string, patienceMs: number): Promise<(() => void) | undefined> {
  for (const deadline = Date.now() + patienceMs; Date.now() < deadline; await setTimeout(10 + Math.random() * 30)) {
    const release = tryLock(path);
    if (release) return release;
  }
  return tryLock(path);
}

function tryLock(path: string): (() => void) | undefined {
  try {
    // Only a new one is opened here: closing any descriptor of a file frees the process's locks on it.
    closeSync(openSync(path, "wx", 0o600));
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
  const before = identityOf(path);
  const database = openDatabase(path, { timeout: 0 });
  try {
    database.exec("pragma journal_mode = memory; begin exclusive");
  } catch (error) {
    database.close();
    if (/^SQLITE_BUSY/.test(codeOf(error)) || identityOf(path) !== before) return undefined;
    throw error;
  }
  // The last holder may have removed the file in between, and a lock on that one keeps nobody out.
  if (before === undefined || identityOf(path) !== before) return void database.close();
  return () => {
    // Windows removes no file that is open, which there gives the same safety as removing it under the lock.
    if (process.platform === "win32") database.close();
    try {
      rmSync(path, { force: true });
    } catch {
      // One that is left behind holds no lock.
    }
    database.close();
  };
}

/** Changes whenever a file is replaced or written to. */
export function identityOf(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeNs}`;
}
