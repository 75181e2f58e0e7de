import { Command, Option } from "commander";
import { CLIENT_NAMES } from "../clients/index.js";
import { CONFIG_SCOPES } from "./config-files.js";
import type { SetupRequest } from "./configure.js";
import type { SetupReport } from "./consent.js";
import { type Terminal, thisTerminal } from "./terminal.js";

/** A command with the flags that init and uninstall share. */
export function setupCommand(name: string): Command {
  return new Command(name)
    .option("-y, --yes", "Make the change without asking")
    .option("--dry-run", "Show the change and stop")
    .addOption(
      new Option("--scope <value>", "The user's configs, or those of the project in the working folder")
        .choices(CONFIG_SCOPES)
        .default("user"),
    )
    .option(
      "--client <name>",
      `Only these, detected or not; separated by commas; any of ${CLIENT_NAMES.join(", ")}`,
      (value, earlier: string[] = []) => [...earlier, ...value.split(",")],
    );
}

/** Runs a setup command's work, and turns its report into JSON, error messages and an exit code. */
export async function runSetup(
  command: Command,
  work: (request: SetupRequest, terminal: Terminal) => Promise<SetupReport>,
): Promise<void> {
  const { scope, client: clients = [], yes = false, dryRun = false, json = false } = command.optsWithGlobals();
  const report = await work({ scope, clients, yes, dryRun }, thisTerminal(json));
  if (json) process.stdout.write(`${JSON.stringify(report, null, 2)}\n`);

  const fail = (message: string, exitCode: number): void => {
    process.stderr.write(`mistake-memory: ${message}\n`);
    process.exitCode = exitCode;
  };
  for (const { error } of report.clients) if (error) fail(error, 1);
  if (report.failure) fail(report.failure, 1);
  if (report.status === "unconfirmed")
    fail("Nothing was changed, as there is no terminal to ask in. Pass --yes to make this change.", 2);
}
