import type { Command } from "commander";
import { runSetup, setupCommand } from "../../setup/command.js";

export const uninstall = setupCommand("uninstall")
  .description("Take out of the configs what init added; the lessons stay")
  .action((_: unknown, command: Command) =>
    runSetup(command, async (request, terminal) => {
      const { runUninstall } = await import("../../setup/uninstall.js");
      return runUninstall(request, terminal);
    }),
  );
