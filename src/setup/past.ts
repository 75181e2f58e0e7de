import { spawn } from "node:child_process";
import { once } from "node:events";
import { type Dirent, readdirSync } from "node:fs";
import { join } from "node:path";
import { counted } from "../render/quote.js";
import { redact } from "../text/redact.js";
import { CLIENTS } from "./clients.js";
import type { Job } from "./configure.js";
import { pathOn } from "./machine.js";
import { commandLine } from "./shell.js";
import type { Terminal } from "./terminal.js";

export interface Past {
  folder: string;
  transcripts: number;
  /** What imports it. */
  command: string;
  status: "offered" | "imported" | "failed";
}

/** Finds the clients' transcripts, and imports them if the user wants that. They are private, so they are only counted until then. */
export async function offerPast(
  { clients, launch, machine }: Job,
  answer: boolean | "ask",
  terminal: Terminal,
): Promise<Past[]> {
  const found = clients.flatMap((client) => {
    const { transcripts: kept, folder: home } = CLIENTS[client];
    if (!kept) return [];
    return kept.folders.flatMap((name) => {
      const folder = pathOn(machine, home(machine), name);
      const transcripts = countFiles(folder, kept.file);
      return transcripts > 0 ? [{ folder, transcripts, noun: kept.noun }] : [];
    });
  });
  if (found.length === 0) {
    if (answer === true) terminal.say(["", "No past transcripts were found to import."]);
    return [];
  }

  terminal.say(["", ...found.map(({ folder, transcripts, noun }) => `${counted(transcripts, noun)} in ${folder}`)]);
  const agreed = answer === "ask" ? await terminal.confirm?.("Learn from the mistakes in them now?") : answer;
  const past: Past[] = [];
  for (const { folder, transcripts } of found) {
    const args = [launch.cli, "import", folder, ...launch.flags];
    const command = redact(commandLine([launch.node, ...args], machine.platform === "win32" ? "powershell" : "sh"));
    past.push({ folder, transcripts, command, status: agreed ? await run(launch.node, args) : "offered" });
  }
  if (!agreed) terminal.say(["To learn from the mistakes in them:", ...past.map(({ command }) => `  ${command}`)]);
  return past;
}

async function run(node: string, args: string[]): Promise<Past["status"]> {
  // Its report goes to stderr with its progress, so that stdout holds one reply.
  const [code] = await once(spawn(node, args, { stdio: ["ignore", 2, 2] }), "close");
  return code === 0 ? "imported" : "failed";
}

function countFiles(folder: string, name: RegExp): number {
  return entriesOf(folder).reduce(
    (sum, entry) =>
      sum + (entry.isDirectory() ? countFiles(join(folder, entry.name), name) : Number(name.test(entry.name))),
    0,
  );
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
