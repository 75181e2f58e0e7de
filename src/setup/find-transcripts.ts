import { type Dirent, readdirSync } from "node:fs";
import { join } from "node:path";
import { CLIENTS, type ClientName } from "../clients/index.js";
import { type Machine, resolvePath } from "../clients/machine.js";
import { sum } from "../runtime/arrays.js";
import { ignoringErrors } from "../runtime/ignoring-errors.js";

/** The folders in which some clients have transcripts. None is opened. */
export function findTranscripts(
  clients: readonly ClientName[],
  machine: Machine,
): { folder: string; transcripts: number; noun: string }[] {
  return clients.flatMap((client) => {
    const { transcripts: format, configFolder } = CLIENTS[client];
    if (!format) return [];
    return format.folders.flatMap((name) => {
      const folder = resolvePath(machine, configFolder(machine), name);
      const transcripts = countFiles(folder, format.fileName);
      return transcripts > 0 ? [{ folder, transcripts, noun: format.noun }] : [];
    });
  });
}

/** A folder that is missing or cannot be read counts as empty. */
function countFiles(folder: string, name: RegExp): number {
  const entries = ignoringErrors(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  const countIn = (entry: Dirent): number =>
    entry.isDirectory() ? countFiles(join(folder, entry.name), name) : Number(name.test(entry.name));
  return sum(entries.map(countIn));
}
