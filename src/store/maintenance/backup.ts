import { MemoryError } from "../../runtime/errors.js";
import { checkFormat } from "../sqlite/migrations.js";
import { type CopyRequest, writeCopy } from "./copy.js";
import { integrityErrors } from "./integrity.js";
import { copyPages, selectValue, withRawConnection, withSnapshot } from "./raw-connection.js";

export interface BackupResult {
  file: string;
  bytes: number;
  events: number;
}

/** Copies one snapshot of a store, page by page. Only a copy that passes SQLite's check is kept, unless `skipCheck`. */
export function backUp(request: CopyRequest, skipCheck = false): Promise<BackupResult> {
  return withSnapshot(request.store, (store) =>
    writeCopy(request, "backup", async (unfinished) => {
      if (checkFormat(store.database, request.store) === 0) throw noStoreError(request.store);
      await copyPages(store.database, unfinished);
      return withRawConnection(unfinished, {}, async ({ database }) => {
        const [damage] = skipCheck ? [] : integrityErrors(database);
        if (damage) {
          const message = `${request.store} is damaged (${damage}), so no backup was made. Run \`mistake-memory doctor\`.`;
          throw new MemoryError("store_damaged", message);
        }
        return { events: selectValue<number>(database, "select count(*) from events not indexed") };
      });
    }),
  );
}

export const noStoreError = (path: string): MemoryError =>
  new MemoryError("not_found", `There is no store at ${path}. Pass --store with the one that you mean.`);
