import { readFileSync } from "node:fs";
import { findStoredSecrets, removeStoredSecrets } from "../../lessons/stored-secrets.js";
import { readDocument, writeDocument } from "../../memory/json-store/document.js";
import { pluralize } from "../../render/stored-text.js";
import type { Settings } from "../../settings/schema.js";
import { lockJsonFile } from "../../store/json-file.js";
import { isJsonStore } from "../../store/location.js";
import { knownBackups } from "../../store/maintenance/backup-files.js";
import { withSnapshot } from "../../store/maintenance/raw-connection.js";
import { isPostgres } from "../../store/postgres/address.js";
import { tenantsWithText, unwipedMarks } from "../../store/queries/purge.js";
import type { Store, Tx } from "../../store/store.js";
import { redactStored } from "../../text/redact-stored.js";
import { advice, type Finding, ok } from "./finding.js";
import { withStore } from "./store.js";
import { isFileStore } from "./store-file.js";

// Secrets that an earlier release let into a store. All tenants are searched, and no finding quotes what it found.

const REMOVE = "Run `mistake-memory doctor --remove-secrets`";

/** How many rows hold a secret, and whether deleted text is still in the store's files. */
interface Counts {
  events: number;
  guardRecords: number;
  isUnwiped: boolean;
}

export async function checkSecrets(settings: Settings): Promise<Finding> {
  const { events, guardRecords, isUnwiped } = await countSecrets(settings);
  const holders = [
    events > 0 && pluralize(events, "event"),
    guardRecords > 0 && `${guardRecords} of the guard's records`,
  ].filter(Boolean);
  if (holders.length > 0)
    return advice(
      "secrets",
      `found in ${holders.join(" and ")}; they are hidden from replies and exports, but are on the disk`,
      `${REMOVE}, which keeps the lessons. Then change those passwords and tokens.`,
    );
  if (isUnwiped)
    return advice("secrets", "text that was removed may still be in the store's files", `${REMOVE} to wipe it.`);
  return ok("secrets", "none found");
}

/** Gives the backups, which it leaves as they are. */
export async function removeSecrets(settings: Settings): Promise<string[]> {
  if (isJsonStore(settings.store)) await removeFromJson(settings.store);
  else await withStore(settings, removeFromDatabase);
  return isFileStore(settings.store) ? knownBackups(settings.store) : [];
}

async function removeFromDatabase(store: Store): Promise<void> {
  for (const name of await store.read(tenantsWithText)) await removeStoredSecrets(store.forTenant(name));
}

async function countSecrets({ store, tenant }: Settings): Promise<Counts> {
  if (isJsonStore(store)) return countInJson(store);
  if (!isPostgres(store)) return withSnapshot(store, ({ txFor }) => countInDatabase(txFor(tenant)));
  return (await import("../../store/maintenance/postgres.js")).readPostgres(store, tenant, countInDatabase);
}

async function countInDatabase(tx: Tx): Promise<Counts> {
  const counts: Counts = { events: 0, guardRecords: 0, isUnwiped: false };
  for (const tenant of await tenantsWithText(tx)) {
    const { events, cues, notes } = await findStoredSecrets({ ...tx, tenant });
    counts.events += events.length;
    counts.guardRecords += cues.length + notes.length;
    counts.isUnwiped ||= (await unwipedMarks({ ...tx, tenant })).length > 0;
  }
  return counts;
}

/** The parts of a JSON store's tenant that hold text. */
type Section = Partial<Record<"events" | "cues" | "notes", unknown[]>>;

const countHolding = (rows: unknown[] = []): number => rows.filter((row) => redactStored(row) !== row).length;

function countInJson(path: string): Counts {
  const counts: Counts = { events: 0, guardRecords: 0, isUnwiped: false };
  for (const { events, cues, notes } of readDocument(readFileSync(path), path).values() as Iterable<Section>) {
    counts.events += countHolding(events);
    counts.guardRecords += countHolding(cues) + countHolding(notes);
  }
  return counts;
}

async function removeFromJson(path: string): Promise<void> {
  const file = await lockJsonFile(path);
  try {
    const tenants = readDocument(await file.load(), path);
    for (const [name, section] of tenants) {
      const { events, cues, notes } = section as Section;
      tenants.set(name, { ...(section as Section), ...redactStored({ events, cues, notes }) });
    }
    await file.save(writeDocument(tenants));
  } finally {
    file.release();
  }
}
