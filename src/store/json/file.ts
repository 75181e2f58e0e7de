import { constants } from "node:fs";
import { access, mkdir, readFile } from "node:fs/promises";
import { dirname } from "node:path";
import { writeFileAtomically } from "../../runtime/atomic-write.js";
import { codeOf, MemoryError, messageOf } from "../../runtime/errors.js";
import { resolveRealPath } from "../maintenance/backup-files.js";
import { explainFailure } from "../sqlite/failures.js";
import { fileVersion, lockFile } from "./lock.js";

/** Long enough for commands that start together to take turns. */
const LOCK_TIMEOUT_MS = 5000;

interface LockedFile {
  load(): Promise<Buffer | undefined>;
  save(text: string): Promise<void>;
  release(): void;
}

/** Locks a JSON store for this process. In a folder that cannot be written, the file can be loaded but not saved. */
export async function holdFile(given: string): Promise<LockedFile> {
  const path = resolveRealPath(given);
  const fail = (error: unknown): never => {
    const explained = explainFailure(error, given);
    if (explained instanceof MemoryError) throw explained;
    throw new MemoryError(
      "store_unwritable",
      `${given} could not be read or written (${messageOf(error)}). Nothing was stored; check the disk and try again.`,
      { cause: error },
    );
  };
  let lockError: unknown;
  const release = await mkdir(dirname(path), { recursive: true, mode: 0o700 })
    .then(() => lockFile(`${path}.lock`, LOCK_TIMEOUT_MS))
    .catch((error: unknown) => {
      if (!["EROFS", "EACCES", "EPERM"].includes(codeOf(error)) || !fileVersion(path)) fail(error);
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
