import { type Dirent, readdirSync } from "node:fs";
import { join } from "node:path";
import { CLIENTS, type ClientName } from "../clients/index.js";
import { type Machine, resolvePath } from "../clients/machine.js";
import { pluralize } from "../render/stored-text.js";
import { sum } from "../runtime/arrays.js";
import { ignoringErrors } from "../runtime/ignoring-errors.js";
import type { SetupJob } from "./configure.js";
import { type ImportOffer, runImport } from "./run-import.js";
import type { Terminal } from "./terminal.js";

export interface TranscriptFolder extends ImportOffer {
  folder: string;
  transcripts: number;
}

/** Finds the clients' transcripts, and imports them if the user agrees. They are private, so until then none is opened. */
export async function offerTranscriptImport(
  job: SetupJob,
  answer: boolean | "ask",
  terminal: Terminal,
): Promise<TranscriptFolder[]> {
  const found = findTranscripts(job.clients, job.machine);
  if (found.length === 0) {
    if (answer === true) terminal.say(["", "No past transcripts were found to import."]);
    return [];
  }

  terminal.say(["", ...found.map(({ folder, transcripts, noun }) => `${pluralize(transcripts, noun)} in ${folder}`)]);
  const agreed = answer === "ask" ? await terminal.confirm?.("Learn from the mistakes in them now?") : answer;
  const past: TranscriptFolder[] = [];
  for (const { folder, transcripts } of found)
    past.push({ folder, transcripts, ...(await runImport(job, [folder], agreed === true)) });
  if (!agreed) terminal.say(["To learn from the mistakes in them:", ...past.map(({ command }) => `  ${command}`)]);
  return past;
}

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
