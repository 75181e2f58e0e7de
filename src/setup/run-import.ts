// `init` imports by starting the command `import`, so that it does just what the user would get by typing that.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { ALL_PROJECTS } from "../schemas/vocabulary.js";
import { redact } from "../text/redact.js";
import type { SetupJob } from "./configure.js";
import type { LaunchCommand } from "./launch.js";
import { commandLine, shellOn } from "./shell.js";

export interface ImportOffer {
  /** The command line that does the import. */
  command: string;
  status: "offered" | "imported" | "failed";
}

/** Imports some paths if the user has agreed. */
export async function runImport(
  { launch, machine }: SetupJob,
  paths: readonly string[],
  agreed: boolean,
): Promise<ImportOffer> {
  const args = [launch.cli, "import", ...paths, ...launch.flags];
  const command = redact(commandLine([launch.node, ...args], shellOn(machine.platform)));
  return { command, status: !agreed ? "offered" : (await runCommand(launch.node, args)) ? "imported" : "failed" };
}

export async function showWhatWasLearned({ node, cli, flags }: LaunchCommand): Promise<void> {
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
