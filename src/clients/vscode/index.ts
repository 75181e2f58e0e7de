import type { Client } from "../client.js";
import { copilot } from "../copilot/index.js";
import { appDataFolder, resolvePath } from "../machine.js";
import { isSetToFalse } from "../transcript.js";

export const vscode: Client = {
  title: "VS Code",
  aliases: ["vs-code", "code"],
  program: "code",
  configFolder: (machine) =>
    machine.env.VSCODE_PORTABLE
      ? resolvePath(machine, machine.env.VSCODE_PORTABLE, "user-data/User")
      : resolvePath(machine, machine.env.VSCODE_APPDATA || appDataFolder(machine), "Code/User"),
  // It loads Copilot CLI's hook files, so with a file of its own each hook would run twice. It ignores COPILOT_HOME.
  userFiles: (machine) => ({
    server: "mcp.json",
    hooks: resolvePath(machine, machine.home, ".copilot", copilot.userFiles().hooks),
  }),
  projectFiles: { server: ".vscode/mcp.json", hooks: copilot.projectFiles.hooks },
  server: { key: "servers", fields: { type: "stdio" } },
  hooks: copilot.hooks,
  hookSwitch: {
    setting: "chat.useHooks",
    files: (folder) => [".vscode/settings.json", `${folder}/settings.json`],
    isOff: (settings) => isSetToFalse(settings["chat.useHooks"]),
  },
  nextStep: "Trust the server when it asks, and start a new chat.",
};
