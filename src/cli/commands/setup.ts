// `init` and `uninstall`. Their work is in setup/, and is loaded only when one of them runs.

import { Command, Option } from "commander";
import { CLIENT_NAMES, TRANSCRIPT_FORMATS } from "../../clients/index.js";
import { CONFIG_SCOPES } from "../../setup/config-files.js";
import type { SetupRequest } from "../../setup/configure.js";
import type { SetupReport } from "../../setup/consent.js";
import { type Terminal, thisTerminal } from "../../setup/terminal.js";
import { fail, print, settingsFromFlags } from "../command.js";

export const init = setupCommand("init")
  .description("Add the server and the hooks to your coding agents' configs")
  .option(
    "--import",
    `Also learn from this project's lesson files, and from past ${TRANSCRIPT_FORMATS.map(({ noun }) => `${noun}s`).join(" and ")}`,
  )
  .option("--command-hooks", "Start a command for every hook, even where the running server could answer it")
  .option("--wrap", "Also guard the other MCP servers in Claude Desktop's config")
  .action((options: { import?: boolean; commandHooks?: boolean; wrap?: boolean }, command: Command) =>
    runSetup(command, async (request, terminal) => {
      const { runInit } = await import("../../setup/init.js");
      const given = { ...settingsFromFlags(command) };
      const { import: importPast = false, commandHooks = false, wrap = false } = options;
      const report = await runInit({ ...request, given, importPast, commandHooks, wrap }, terminal);
      if ([report.lesson_files, ...report.past].some((offer) => offer?.status === "failed")) process.exitCode = 1;
      return report;
    }),
  );

export const uninstall = setupCommand("uninstall")
  .description("Take out of the configs what init added; the lessons stay")
  .action(async (_: unknown, command: Command) =>
    runSetup(command, (await import("../../setup/uninstall.js")).runUninstall),
  );

/** A command with the flags that init and uninstall share. */
function setupCommand(name: string): Command {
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
async function runSetup(
  command: Command,
  work: (request: SetupRequest, terminal: Terminal) => Promise<SetupReport>,
): Promise<void> {
  const { scope, client: clients = [], yes = false, dryRun = false, json = false } = command.optsWithGlobals();
  const report = await work({ scope, clients, yes, dryRun }, thisTerminal(json));
  print(command, report);
  for (const { error } of report.clients) if (error) fail(error, 1);
  if (report.failure) fail(report.failure, 1);
  if (report.status === "unconfirmed")
    fail("Nothing was changed, as there is no terminal to ask in. Pass --yes to make this change.", 2);
}
