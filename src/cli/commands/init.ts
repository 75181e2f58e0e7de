import type { Command } from "commander";
import { TRANSCRIPT_FORMATS } from "../../clients/index.js";
import { runSetup, setupCommand } from "../../setup/command.js";
import { settingsFromFlags } from "../command.js";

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
      const settings = { ...settingsFromFlags(command) };
      const { import: importPast = false, commandHooks = false, wrap = false } = options;
      const report = await runInit({ ...request, settings, importPast, commandHooks, wrap }, terminal);
      if ([report.lesson_files, ...report.past].some((offer) => offer?.status === "failed")) process.exitCode = 1;
      return report;
    }),
  );
