import { closeSync, openSync, rmSync, statSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { codeOf } from "../../runtime/errors.js";
import { openDatabase } from "../sqlite/driver.js";

/**
 * Locks a file and returns the function that releases it, or `undefined` if another process holds it for all of
 * `timeoutMs`. The lock is the operating system's, taken through SQLite. It ends with its process, however that ends,
 * and it holds through a laptop's sleep, unlike a lock that expires with a file's age.
 */
export async function lockFile(path: string, timeoutMs: number): Promise<(() => void) | undefined> {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await setTimeout(10 + Math.random() * 30)) {
    const release = tryLock(path);
    if (release) return release;
  }
  return tryLock(path);
}

function tryLock(path: string): (() => void) | undefined {
  try {
    // Only a new file is opened here, because closing any descriptor of a file releases the process's locks on it.
    closeSync(openSync(path, "wx", 0o600));
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
  const before = fileVersion(path);
  const database = openDatabase(path, { timeout: 0 });
  try {
    database.exec("pragma journal_mode = memory; begin exclusive");
  } catch (error) {
    database.close();
    if (/^SQLITE_BUSY/.test(codeOf(error)) || fileVersion(path) !== before) return undefined;
    throw error;
  }
  // The last holder may have removed the file meanwhile, and a lock on a removed file keeps nobody out.
  if (before === undefined || fileVersion(path) !== before) return void database.close();
  return () => {
    // Windows cannot remove an open file, so it is closed first. That same rule protects the next holder's file.
    if (process.platform === "win32") database.close();
    try {
      rmSync(path, { force: true });
    } catch {
      // A lock file that is left behind is harmless: it holds no lock.
    }
    database.close();
  };
}

/** A string that changes whenever the file is replaced or written to, or `undefined` if there is no file. */
export function fileVersion(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeNs}`;
}
