import { readFileSync, writeFileSync } from "node:fs";
// The package's main file is UMD, whose requires a bundler cannot follow.
import { type Node, type ParseError, parseTree } from "jsonc-parser/lib/esm/main.js";
import { readEvent } from "../../export/log-format.js";
import { readDocument, restoreSection, writeDocument } from "../../memory/json-store/document.js";
import { childOf, sourceOf } from "../../setup/formats/json-tree.js";
import { type Backup, noStore } from "../../store/maintenance/back-up.js";
import { type CopyRequest, writeCopy } from "../../store/maintenance/copy.js";
import { backlogOf, type Examination } from "../../store/maintenance/integrity.js";
import { inBlankStore } from "../../store/maintenance/raw-connection.js";
import { nothingReadable, type Salvage } from "../../store/maintenance/salvage.js";
import { countAll } from "../../store/queries/counts.js";
import { explainFailure } from "../../store/sqlite/failures.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";

// A JSON store is replaced whole at each save, so reading it needs no lock.

export function examineJson(path: string, tenant: string): Promise<Examination | undefined> {
  return examineDocument(readStoreFile(path), path, tenant);
}

export async function backUpJson(request: CopyRequest): Promise<Backup> {
  const bytes = readStoreFile(request.store);
  const loaded = await examineDocument(bytes, request.store, "");
  if (!loaded) throw noStore(request.store);
  return writeCopy(request, "backup", async (unfinished) => {
    writeFileSync(unfinished, bytes);
    return { events: loaded.events };
  });
}

/** Saves the valid events that come before the first break in the syntax. After it, their tenant is a guess. */
export function salvageJson(request: CopyRequest): Promise<Salvage> {
  const text = new TextDecoder().decode(readStoreFile(request.store));
  const errors: ParseError[] = [];
  parseTree(text, errors);
  const sections = childOf(parseTree(text.slice(0, errors[0]?.offset)), "tenants")?.children ?? [];
  const found = sections.map(({ children: [name, section] = [] }) => {
    const listed = childOf(section, "events")?.children ?? [];
    return { tenant: String(name?.value), listed, events: listed.flatMap((node) => validEventAt(text, node)) };
  });
  const json = writeDocument(new Map(found.map(({ tenant, events }) => [tenant, { events }])));

  return writeCopy(request, "salvaged", async (unfinished) => {
    const events = (await examineDocument(json, request.store, ""))?.events;
    if (!events) throw nothingReadable(request.store);
    writeFileSync(unfinished, json);
    return { events, lost: found.flatMap(({ listed }) => listed).length - events };
  });
}

function validEventAt(text: string, node: Node): unknown[] {
  try {
    const event = JSON.parse(sourceOf(text, node));
    readEvent(event);
    return [event];
  } catch {
    return [];
  }
}

/** Loads each tenant as opening the store would, and throws as that would. */
async function examineDocument(
  content: Buffer | string,
  path: string,
  tenant: string,
): Promise<Examination | undefined> {
  const tenants = readDocument(content, path);
  if (tenants.size === 0) return undefined;
  const total: Examination = { events: 0, faults: { events: [] } };
  for (const [name, section] of tenants) {
    await inBlankStore(IN_MEMORY, async ({ as }) => {
      const tx = as(name);
      await restoreSection(tx, section, path);
      total.events += await countAll(tx, "event", undefined);
      if (name === tenant) Object.assign(total, await backlogOf(tx));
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
