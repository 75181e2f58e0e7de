import { closeSync, constants, openSync, rmSync, statSync } from "node:fs";
import { access, mkdir, readFile } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout } from "node:timers/promises";
import { writeFileAtomically } from "../runtime/atomic-write.js";
import { errorCode, errorMessage, MemoryError } from "../runtime/errors.js";
import { resolveRealPath } from "./maintenance/backup-files.js";
import { openDatabase } from "./sqlite/driver.js";
import { explainFailure } from "./sqlite/failures.js";

/** Long enough for commands that start together to take turns. */
const LOCK_TIMEOUT_MS = 5000;

interface LockedFile {
  load(): Promise<Buffer | undefined>;
  save(text: string): Promise<void>;
  release(): void;
}

/** Locks a JSON store for this process. In a folder that cannot be written, the file can be loaded but not saved. */
export async function lockJsonFile(given: string): Promise<LockedFile> {
  const path = resolveRealPath(given);
  const fail = (error: unknown): never => {
    const explained = explainFailure(error, given);
    if (explained instanceof MemoryError) throw explained;
    throw new MemoryError(
      "store_unwritable",
      `${given} could not be read or written (${errorMessage(error)}). Nothing was stored; check the disk and try again.`,
      { cause: error },
    );
  };
  let lockError: unknown;
  const release = await mkdir(dirname(path), { recursive: true, mode: 0o700 })
    .then(() => lockFile(`${path}.lock`, LOCK_TIMEOUT_MS))
    .catch((error: unknown) => {
      if (!["EROFS", "EACCES", "EPERM"].includes(errorCode(error)) || !fileVersion(path)) fail(error);
      lockError = error;
      return (): void => {};
    });
  if (!release) {
    throw new MemoryError(
      "store_busy",
      `${given} is in use: a JSON store has one writer at a time. Close the other program, or pass --store with a .db file, which many can share.`,
    );
  }

  let loadedVersion: string | undefined;
  return {
    release,
    async load() {
      loadedVersion = fileVersion(path);
      return loadedVersion === undefined ? undefined : readFile(path).catch(fail);
    },
    async save(text) {
      if (lockError) fail(lockError);
      const currentVersion = fileVersion(path);
      if (currentVersion !== undefined && currentVersion !== loadedVersion) {
        throw new MemoryError(
          "conflict",
          `${given} was changed by another program since it was loaded, and was left as it is. Nothing was stored; start again to load it.`,
        );
      }
      try {
        // A rename would replace a read-only file without complaint.
        if (currentVersion !== undefined) await access(path, constants.W_OK);
        // Always the same name, so that no purged text lives on in a temporary file that a kill left behind.
        writeFileAtomically(path, text, { temporary: `${path}.part` });
      } catch (error) {
        fail(error);
      }
      loadedVersion = fileVersion(path);
    },
  };
}

/**
 * Locks a file and returns the function that releases it, or `undefined` if another process holds it for all of
 * `timeoutMs`. The lock is the operating system's, taken through SQLite. It ends with its process, however that ends,
 * and it holds through a laptop's sleep, unlike a lock that expires with a file's age.
 */
async function lockFile(path: string, timeoutMs: number): Promise<(() => void) | undefined> {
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
    if (errorCode(error) !== "EEXIST") throw error;
  }
  const before = fileVersion(path);
  const database = openDatabase(path, { timeout: 0 });
  try {
    database.exec("pragma journal_mode = memory; begin exclusive");
  } catch (error) {
    database.close();
    if (/^SQLITE_BUSY/.test(errorCode(error)) || fileVersion(path) !== before) return undefined;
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
function fileVersion(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeNs}`;
}
