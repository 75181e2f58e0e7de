import { constants } from "node:fs";
import { access, mkdir, readFile } from "node:fs/promises";
import { dirname } from "node:path";
import { writeFileAtomically } from "../../runtime/atomic-write.js";
import { codeOf, MemoryError, messageOf } from "../../runtime/errors.js";
import { realPlace } from "../maintenance/backup-files.js";
import { explainFailure } from "../sqlite/failures.js";
import { identityOf, takeLock } from "./lock.js";

/** Long enough for commands that start together to take turns. */
const PATIENCE_MS = 5000;

interface HeldFile {
  load(): Promise<Buffer | undefined>;
  save(text: string): Promise<void>;
  release(): void;
}

/** Takes a file for this memory alone. In a folder that cannot be written, it can be loaded but not saved. */
export async function holdFile(given: string): Promise<HeldFile> {
  const path = realPlace(given);
  const fail = (error: unknown): never => {
    const explained = explainFailure(error, given);
    if (explained instanceof MemoryError) throw explained;
    throw new MemoryError(
      "store_unwritable",
      `${given} could not be read or written (${messageOf(error)}). Nothing was stored; check the disk and try again.`,
      { cause: error },
    );
  };
  let unlockable: unknown;
  const release = await mkdir(dirname(path), { recursive: true, mode: 0o700 })
    .then(() => takeLock(`${path}.lock`, PATIENCE_MS))
    .catch((error: unknown) => {
      if (!["EROFS", "EACCES", "EPERM"].includes(codeOf(error)) || !identityOf(path)) fail(error);
      unlockable = error;
      return (): void => {};
    });
  if (!release) {
    throw new MemoryError(
      "store_busy",
      `${given} is in use: a JSON store has one writer at a time. Close the other program, or pass --store with a .db file, which many can share.`,
    );
  }

  let seen: string | undefined;
  return {
    release,
    async load() {
      seen = identityOf(path);
      return seen === undefined ? undefined : readFile(path).catch(fail);
    },
    async save(text) {
      if (unlockable) fail(unlockable);
      const found = identityOf(path);
      if (found !== undefined && found !== seen) {
        throw new MemoryError(
          "conflict",
          `${given} was changed by another program since it was loaded, and was left as it is. Nothing was stored; start again to load it.`,
        );
      }
      try {
        // A rename would replace a read-only file without complaint.
        if (found !== undefined) await access(path, constants.W_OK);
        // Always the same name, so that no purged text lives on in a temporary file that a kill left behind.
        writeFileAtomically(path, text, { temporary: `${path}.part` });
      } catch (error) {
        fail(error);
      }
      seen = identityOf(path);
    },
  };
}
