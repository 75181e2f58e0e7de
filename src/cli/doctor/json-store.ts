import { readFileSync, writeFileSync } from "node:fs";
// The package's main file is UMD, whose requires a bundler cannot follow.
import { type ParseError, parseTree } from "jsonc-parser/lib/esm/main.js";
import { parseExportedEvent } from "../../export/log-format.js";
import { readDocument, restoreSection, writeDocument } from "../../memory/json-store/document.js";
import { ignoringErrors } from "../../runtime/ignoring-errors.js";
import { parseJson } from "../../runtime/json.js";
import { childOf, sourceTextOf } from "../../setup/formats/json-tree.js";
import { type BackupResult, noStoreError } from "../../store/maintenance/backup.js";
import { type CopyRequest, writeCopy } from "../../store/maintenance/copy.js";
import { embeddingStatus, type IntegrityReport } from "../../store/maintenance/integrity.js";
import { withBlankStore } from "../../store/maintenance/raw-connection.js";
import { nothingReadableError, type SalvageResult } from "../../store/maintenance/salvage.js";
import { tallyTotal } from "../../store/queries/counts.js";
import { explainFailure } from "../../store/sqlite/failures.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";

// A JSON store is replaced whole at each save, so reading it needs no lock.

export function examineJson(path: string, tenant: string): Promise<IntegrityReport | undefined> {
  return examineDocument(readStoreFile(path), path, tenant);
}

export async function backUpJson(request: CopyRequest): Promise<BackupResult> {
  const bytes = readStoreFile(request.store);
  const loaded = await examineDocument(bytes, request.store, "");
  if (!loaded) throw noStoreError(request.store);
  return writeCopy(request, "backup", async (unfinished) => {
    writeFileSync(unfinished, bytes);
    return { events: loaded.events };
  });
}

/** Saves the valid events that come before the first break in the syntax. After it, their tenant is a guess. */
export function salvageJson(request: CopyRequest): Promise<SalvageResult> {
  const text = new TextDecoder().decode(readStoreFile(request.store));
  const errors: ParseError[] = [];
  parseTree(text, errors);
  const sections = childOf(parseTree(text.slice(0, errors[0]?.offset)), "tenants")?.children ?? [];
  const found = sections.map(({ children: [name, section] = [] }) => {
    const listed = childOf(section, "events")?.children ?? [];
    const events = listed.map((node) => parseJson(sourceTextOf(text, node))).filter(isValidEvent);
    return { tenant: String(name?.value), listed, events };
  });
  const json = writeDocument(new Map(found.map(({ tenant, events }) => [tenant, { events }])));

  return writeCopy(request, "salvaged", async (unfinished) => {
    const events = (await examineDocument(json, request.store, ""))?.events;
    if (!events) throw nothingReadableError(request.store);
    writeFileSync(unfinished, json);
    return { events, lost: found.flatMap(({ listed }) => listed).length - events };
  });
}

const isValidEvent = (event: unknown): boolean => ignoringErrors(() => parseExportedEvent(event)) !== undefined;

/** Loads each tenant as opening the store would, and throws as that would. */
async function examineDocument(
  content: Buffer | string,
  path: string,
  tenant: string,
): Promise<IntegrityReport | undefined> {
  const tenants = readDocument(content, path);
  if (tenants.size === 0) return undefined;
  const total: IntegrityReport = { events: 0, faults: { events: [] } };
  for (const [name, section] of tenants) {
    await withBlankStore(IN_MEMORY, async ({ txFor }) => {
      const tx = txFor(name);
      await restoreSection(tx, section, path);
      total.events += await tallyTotal(tx, "event", undefined);
      if (name === tenant) Object.assign(total, await embeddingStatus(tx));
    });
  }
  return total;
}

function readStoreFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw explainFailure(error, path);
  }
}
