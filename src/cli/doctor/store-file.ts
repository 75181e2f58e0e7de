import { existsSync } from "node:fs";
import { rebuild } from "../../lessons/rebuild.js";
import { MemoryError } from "../../runtime/errors.js";
import { createLog, type Log } from "../../runtime/log.js";
import type { Settings } from "../../settings/schema.js";
import { isJsonStore } from "../../store/location.js";
import { type Backup, backUp, noStore } from "../../store/maintenance/back-up.js";
import type { CopyRequest } from "../../store/maintenance/copy.js";
import { type Examination, examine } from "../../store/maintenance/integrity.js";
import { repair } from "../../store/maintenance/repair.js";
import { type Salvage, salvage } from "../../store/maintenance/salvage.js";
import { isPostgres } from "../../store/postgres/address.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";
import { backUpJson, examineJson, salvageJson } from "./json-store.js";

/** How one kind of store file, SQLite or JSON, is checked, copied and repaired. */
interface FileMaintenance {
  examine(path: string, tenant: string): Promise<Examination | undefined>;
  backUp(request: CopyRequest, evenIfDamaged?: boolean): Promise<Backup>;
  /** None, where the file holds nothing that is derived. */
  repair?(path: string): Promise<void>;
  salvage(request: CopyRequest): Promise<Salvage>;
}

const SQLITE: FileMaintenance = {
  examine: (path, tenant) => examine(path, tenant, rebuild),
  backUp,
  repair: (path) => repair(path, rebuild),
  salvage: (request) => salvage(request, rebuild),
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
  if (isFileStore(store) && !existsSync(store)) throw noStore(store);
  return { store, to, force, log: createLog(log_level) };
}
