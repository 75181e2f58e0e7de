import type { Client } from "../client.js";
import { appDataFolder, resolvePath } from "../machine.js";

export const vscode: Client = {
  title: "VS Code",
  aliases: ["vs-code", "code"],
  program: "code",
  configFolder: (machine) =>
    machine.env.VSCODE_PORTABLE
      ? resolvePath(machine, machine.env.VSCODE_PORTABLE, "user-data/User")
      : resolvePath(machine, machine.env.VSCODE_APPDATA || appDataFolder(machine), "Code/User"),
  userFiles: () => ({ server: "mcp.json" }),
  projectFiles: { server: ".vscode/mcp.json" },
  server: { key: "servers", fields: { type: "stdio" } },
  nextStep: "Trust the server when it asks.",
};
