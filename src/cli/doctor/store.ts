import { existsSync, statSync } from "node:fs";
import { type ErrorCode, MemoryError } from "../../runtime/errors.js";
import type { Settings } from "../../settings/schema.js";
import { knownBackups } from "../../store/maintenance/backup-files.js";
import type { Examination, Part } from "../../store/maintenance/integrity.js";
import { isPostgres } from "../../store/postgres/address.js";
import { advice, type Finding, ok, problem, type StoreCheck, splitMessage } from "./finding.js";
import { checkPostgres } from "./postgres.js";
import { isFileStore, maintenanceFor } from "./store-file.js";

const REPAIR_REMEDY = "Run `mistake-memory doctor --repair`. It makes a backup, and rebuilds this from the events.";

const OK_MESSAGES: Record<Exclude<Part, "events">, string> = {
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
  try {
    const examined =
      isFileStore(store) && !existsSync(store) ? undefined : await maintenanceFor(store).examine(store, tenant);
    if (examined) return { findings: findingsOf(examined, store), examined };
    const remedy = `The first record makes it. If you had one, check --store${orRestore(store)}.`;
    return { findings: [advice("store", "is empty or not there yet", remedy)] };
  } catch (error) {
    if (!(error instanceof MemoryError) || error.code === "invalid_setting") throw error;
    const [what, next = ""] = splitMessage(error);
    const remedy = error.code === "store_damaged" ? salvageOrRestore(store) : `${next} ${REMEDIES[error.code] ?? ""}`;
    return { findings: [problem("store", what, remedy.trim() || "Mend that, and run doctor again.")] };
  }
}

function findingsOf({ events, faults }: Examination, store: string): Finding[] {
  return (Object.entries(faults) as [Part, string[]][]).map(([part, found]) => {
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
