import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { CLIENTS } from "../clients/index.js";
import { resolvePath } from "../clients/machine.js";
import { pluralize } from "../render/stored-text.js";
import { ALL_PROJECTS } from "../schemas/vocabulary.js";
import { redact } from "../text/redact.js";
import type { SetupJob } from "./configure.js";
import type { LaunchCommand } from "./launch.js";
import { commandLine, shellOn } from "./shell.js";
import type { Terminal } from "./terminal.js";

export interface TranscriptFolder {
  folder: string;
  transcripts: number;
  /** The command line that imports the folder. */
  command: string;
  status: "offered" | "imported" | "failed";
}

/** Finds the clients' transcripts, and imports them if the user agrees. They are private, so until then none is opened. */
export async function offerTranscriptImport(
  { clients, launch, machine }: SetupJob,
  answer: boolean | "ask",
  terminal: Terminal,
): Promise<TranscriptFolder[]> {
  const found = clients.flatMap((client) => {
    const { transcripts: format, configFolder } = CLIENTS[client];
    if (!format) return [];
    return format.folders.flatMap((name) => {
      const folder = resolvePath(machine, configFolder(machine), name);
      const transcripts = countFiles(folder, format.fileName);
      return transcripts > 0 ? [{ folder, transcripts, noun: format.noun }] : [];
    });
  });
  if (found.length === 0) {
    if (answer !== true) return [];
    terminal.say(["", "No past transcripts were found to import."]);
    await showWhatWasLearned(launch);
    return [];
  }

  terminal.say(["", ...found.map(({ folder, transcripts, noun }) => `${pluralize(transcripts, noun)} in ${folder}`)]);
  const agreed = answer === "ask" ? await terminal.confirm?.("Learn from the mistakes in them now?") : answer;
  const past: TranscriptFolder[] = [];
  for (const { folder, transcripts } of found) {
    const args = [launch.cli, "import", folder, ...launch.flags];
    const command = redact(commandLine([launch.node, ...args], shellOn(machine.platform)));
    const status = !agreed ? "offered" : (await runCommand(launch.node, args)) ? "imported" : "failed";
    past.push({ folder, transcripts, command, status });
  }
  if (!agreed) terminal.say(["To learn from the mistakes in them:", ...past.map(({ command }) => `  ${command}`)]);
  if (past.some(({ status }) => status === "imported")) await showWhatWasLearned(launch);
  return past;
}

async function showWhatWasLearned({ node, cli, flags }: LaunchCommand): Promise<void> {
  process.stderr.write("\n");
  // A --project among the flags comes later, and so wins.
  await runCommand(node, [cli, "stats", "--brief", "--project", ALL_PROJECTS, ...flags]);
}

/** Gives whether the command succeeded. */
async function runCommand(node: string, args: string[]): Promise<boolean> {
  // Its report goes to stderr with its progress, so that stdout holds one reply.
  const [code] = await once(spawn(node, args, { stdio: ["ignore", 2, 2] }), "close");
  return code === 0;
}

/** A folder that is missing or cannot be read counts as empty. */
function countFiles(folder: string, name: RegExp): number {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .map((entry) =>
        entry.isDirectory() ? countFiles(join(folder, entry.name), name) : Number(name.test(entry.name)),
      )
      .reduce((sum, count) => sum + count, 0);
  } catch {
    return 0;
  }
}
