import { existsSync } from "node:fs";
import { rebuildFromLog } from "../../lessons/rebuild.js";
import { MemoryError } from "../../runtime/errors.js";
import { createLog, type Log } from "../../runtime/log.js";
import type { Settings } from "../../settings/schema.js";
import { isJsonStore } from "../../store/location.js";
import { type BackupResult, backUp, noStoreError } from "../../store/maintenance/backup.js";
import type { CopyRequest } from "../../store/maintenance/copy.js";
import { checkIntegrity, type IntegrityReport } from "../../store/maintenance/integrity.js";
import { repair } from "../../store/maintenance/repair.js";
import { type SalvageResult, salvage } from "../../store/maintenance/salvage.js";
import { isPostgres } from "../../store/postgres/address.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";
import { backUpJson, examineJson, salvageJson } from "./json-store.js";

/** How one kind of store file, SQLite or JSON, is checked, copied and repaired. */
interface FileMaintenance {
  examine(path: string, tenant: string): Promise<IntegrityReport | undefined>;
  backUp(request: CopyRequest, evenIfDamaged?: boolean): Promise<BackupResult>;
  /** None, where the file holds nothing that is derived. */
  repair?(path: string): Promise<void>;
  salvage(request: CopyRequest): Promise<SalvageResult>;
}

const SQLITE: FileMaintenance = {
  examine: (path, tenant) => checkIntegrity(path, tenant, rebuildFromLog),
  backUp,
  repair: (path) => repair(path, rebuildFromLog),
  salvage: (request) => salvage(request, rebuildFromLog),
};

const JSON_FILE: FileMaintenance = { examine: examineJson, backUp: backUpJson, salvage: salvageJson };

export const isFileStore = (store: string): boolean => store !== IN_MEMORY && !/^[a-z+]+:\/\//i.test(store);

export function maintenanceFor(store: string): FileMaintenance {
  if (isPostgres(store))
    throw new MemoryError(
      "invalid_setting",
      "A PostgreSQL store is copied with `pg_dump --schema SCHEMA --extension vector`, or one tenant with `mistake-memory export FILE`.",
    );
  if (!isFileStore(store))
    throw new MemoryError("invalid_setting", "This needs a store in a file. Pass --store with one.");
  return isJsonStore(store) ? JSON_FILE : SQLITE;
}

export function copyRequest({ store, log_level }: Settings, to?: string, force?: boolean): CopyRequest & { log: Log } {
  if (isFileStore(store) && !existsSync(store)) throw noStoreError(store);
  return { store, to, force, log: createLog(log_level) };
}
