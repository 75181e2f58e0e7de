import { existsSync, statSync } from "node:fs";
import { rebuildInSteps } from "../../lessons/stepped-rebuild/run.js";
import { type ErrorCode, errorMessage, MemoryError } from "../../runtime/errors.js";
import type { Log } from "../../runtime/log.js";
import type { Settings } from "../../settings/schema.js";
import { knownBackups } from "../../store/maintenance/backup-files.js";
import type { IntegrityReport, StorePart } from "../../store/maintenance/integrity.js";
import { withSnapshot } from "../../store/maintenance/raw-connection.js";
import { tenantsWithEvents } from "../../store/maintenance/table-rows.js";
import { openStore } from "../../store/open.js";
import { isPostgres } from "../../store/postgres/address.js";
import { whyReadOnly } from "../../store/read-only.js";
import { checkFormat, FORMAT } from "../../store/sqlite/migrations.js";
import type { Store } from "../../store/store.js";
import { advice, type Finding, ok, problem, problemOf, type StoreCheck } from "./finding.js";
import { isFileStore, maintenanceFor } from "./store-file.js";

const REPAIR_REMEDY = "Run `mistake-memory doctor --repair`. It makes a backup, and rebuilds this from the events.";

const OK_MESSAGES: Record<Exclude<StorePart, "events">, string> = {
  file: "passes SQLite's integrity check",
  tables: "agree with the events",
  text_index: "holds every text, and no other",
  vector_index: "agrees with the stored vectors",
};

const REMEDIES: Partial<Record<ErrorCode, string>> = {
  store_foreign: "If it was a store, `mistake-memory doctor --salvage` may find its events.",
  store_busy: "Run doctor again once that process has let go.",
};

export async function checkStore({ store, tenant }: Settings): Promise<StoreCheck> {
  if (isPostgres(store)) return checkPostgres({ store, tenant });
  if (store === ":memory:") return { findings: [ok("store", "lives in memory, so there is no file to check")] };
  const checked = await checkFile(store, tenant);
  const readOnly = isFileStore(store) && whyReadOnly(store);
  if (!readOnly) return checked;
  const remedy = "Make it writable, or copy it to a folder that is and pass that with --store.";
  const finding = advice("store", `${readOnly}, so nothing can be recorded or learned`, remedy);
  return { ...checked, findings: [finding, ...checked.findings] };
}

async function checkFile(store: string, tenant: string): Promise<StoreCheck> {
  try {
    const examined =
      isFileStore(store) && !existsSync(store) ? undefined : await maintenanceFor(store).examine(store, tenant);
    if (examined) return { findings: findingsOf(examined, store), examined };
    const remedy = `The first record makes it. If you had one, check --store${orRestore(store)}.`;
    return { findings: [advice("store", "is empty or not there yet", remedy)] };
  } catch (error) {
    if (!(error instanceof MemoryError) || error.code === "invalid_setting") throw error;
    const finding = problemOf("store", error, REMEDIES[error.code]);
    return { findings: [error.code === "store_damaged" ? { ...finding, remedy: salvageOrRestore(store) } : finding] };
  }
}

function findingsOf({ events, faults }: IntegrityReport, store: string): Finding[] {
  return (Object.entries(faults) as [StorePart, string[]][]).map(([part, found]) => {
    if (found.length === 0) return ok(part, part === "events" ? `${events}, all readable` : OK_MESSAGES[part]);
    const shown = [...found.slice(0, 4), ...(found.length > 4 ? [`and ${found.length - 4} more`] : [])];
    return problem(part, shown.join("; "), part === "events" ? salvageOrRestore(store) : REPAIR_REMEDY);
  });
}

const salvageOrRestore = (store: string): string =>
  `Run \`mistake-memory doctor --salvage\` to copy the readable events to a new store${orRestore(store)}.`;

function orRestore(store: string): string {
  const [latest] = knownBackups(store)
    .filter((file) => !file.endsWith(".part"))
    .sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
  return latest ? `, or restore the latest copy, ${latest}` : "";
}

const POSTGRES_REPAIR_REMEDY =
  "Run `mistake-memory doctor --repair`. It rebuilds this from the events, and makes no backup.";
const POSTGRES_OK_MESSAGES = {
  tables: "count each of the tenant's records once",
  text_index: "is in place",
  vector_index: "agrees with the stored vectors",
};

async function checkPostgres({ store, tenant }: Pick<Settings, "store" | "tenant">): Promise<StoreCheck> {
  try {
    const examined = await (await import("../../store/maintenance/postgres.js")).examinePostgres(store, tenant);
    if (!examined) {
      const remedy = "The first call makes it. If you had one, check the database and search_path.";
      return { findings: [advice("store", "is not there yet", remedy)] };
    }
    const { server, isReadOnly, events, faults } = examined;
    const parts = (Object.keys(faults) as (keyof typeof faults)[]).map((part) =>
      faults[part].length > 0
        ? problem(part, faults[part].join("; "), POSTGRES_REPAIR_REMEDY)
        : ok(part, POSTGRES_OK_MESSAGES[part]),
    );
    const state = isReadOnly
      ? advice("server", `${server}; read-only, so nothing can be recorded or learned`, "Connect to the primary.")
      : ok("server", server);
    return { findings: [state, ok("events", `${events} of the tenant ${JSON.stringify(tenant)}`), ...parts], examined };
  } catch (error) {
    if (!(error instanceof MemoryError)) throw error;
    return { findings: [problemOf("store", error)] };
  }
}

/** Makes any faulty index anew, and mends one tenant's derived rows in steps. */
export async function repairPostgres(settings: Settings, { faults }: IntegrityReport): Promise<void> {
  const { recountTallies, restoreIndexes } = await import("../../store/maintenance/postgres.js");
  await withStore(settings, async (store) => {
    if (faults.text_index?.length || faults.vector_index?.length) await store.write(restoreIndexes);
    await rebuildInSteps(store);
    await recountTallies(store);
  });
}

/**
 * Mends every tenant of a SQLite file in steps, between which others can write. It leaves a file alone that is torn or
 * of an older format, and gives up on one that it cannot work with: the repair in one transaction deals with those.
 */
export async function repairSqliteInSteps(settings: Settings, { faults }: IntegrityReport, log: Log): Promise<boolean> {
  if (faults.file?.length) return false;
  try {
    const tenants = await withSnapshot(settings.store, async ({ database }) =>
      checkFormat(database, settings.store) === FORMAT ? tenantsWithEvents(database) : undefined,
    );
    if (!tenants) return false;
    await withStore(settings, async (store) => {
      if (faults.text_index?.length) await store.write((tx) => tx.backend.reindexText(tx));
      for (const name of tenants) await rebuildInSteps(store.forTenant(name));
      if (faults.vector_index?.length) await store.write((tx) => tx.backend.reindexVectors(tx));
    });
    return true;
  } catch (error) {
    log("debug", `it could not be repaired in steps: ${errorMessage(error)}`);
    return false;
  }
}

/** Runs work on the SQLite or PostgreSQL store that the settings name, and closes it. */
export async function withStore(settings: Settings, work: (store: Store) => Promise<void>): Promise<void> {
  const store = await openStore(settings.store, settings.tenant);
  await work(store).finally(() => store.close());
}
