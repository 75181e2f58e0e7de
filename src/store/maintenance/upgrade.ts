import { rmSync } from "node:fs";
import type { Database } from "better-sqlite3";
import { errorCode, errorMessage, MemoryError } from "../../runtime/errors.js";
import { explainFailure } from "../sqlite/failures.js";
import { checkFormat, FORMAT, migrate } from "../sqlite/migrations.js";
import type { Store } from "../store.js";
import { datedCopyPath, unfinishedUpgradeBackups } from "./backup-files.js";

/**
 * Brings a store to this version's format, and leaves a backup of it as it was. It all happens in one write, so it is
 * all or nothing, and of several processes that start together one does it.
 */
export async function upgrade(store: Store, database: Database, path: string): Promise<void> {
  let backup: string | undefined;
  try {
    await store.write(async (tx) => {
      const format = checkFormat(database, path);
      if (format === FORMAT) return;
      const steps = (): Promise<void> =>
        migrate(database, tx.db, path).catch((error) => Promise.reject(explainFailure(error, path)));
      if (format === 0 || database.memory || isEmpty(database)) return steps();
      backup = await withBackup(path, format, steps);
    });
  } catch (error) {
    // Hooks would try again on every tool call, and each try must not leave a copy.
    if (backup && checkFormat(database, path) < FORMAT) rmSync(backup, { force: true });
    if (errorCode(error) !== "store_unwritable" || checkFormat(database, path) === 0) throw error;
    const cause = error instanceof Error && error.cause ? error.cause : error;
    throw new MemoryError(
      "store_unwritable",
      `${path} needs an upgrade to format ${FORMAT}, which could not be written (${errorMessage(cause)}). It was left as it is. Make room beside it for one copy, or check its permissions, and try again.`,
      { cause },
    );
  }
}

const isEmpty = (database: Database): boolean =>
  !database.prepare("select 1 from events union all select 1 from cues union all select 1 from notes").get();

/**
 * Backs the store up and runs the steps. The copy gets its final name only after they have run, so a kill leaves at
 * most a .part file, which the next try removes.
 */
async function withBackup(path: string, format: number, steps: () => Promise<void>): Promise<string> {
  // Loaded only here, to keep node:crypto out of a hook's start.
  const [{ writeCopy }, { withRawConnection, copyPages }] = await Promise.all([
    import("./copy.js"),
    import("./raw-connection.js"),
  ]);
  for (const part of unfinishedUpgradeBackups(path)) rmSync(part, { force: true });
  // Purge finds a dated copy by its name, so it need not go on the list of backups.
  const request = { store: path, to: datedCopyPath(path, "backup", new Date(), `-format-${format}`) };
  const { file } = await writeCopy(request, "backup", async (unfinished) => {
    // A connection that is writing cannot be copied from.
    await withRawConnection(path, { readonly: true }, ({ database }) => copyPages(database, unfinished));
    await steps();
    return {};
  });
  return file;
}
