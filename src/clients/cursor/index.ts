import { type Client, HOOK_TIMEOUT_SECONDS } from "../client.js";
import { resolvePath } from "../machine.js";

export const cursor: Client = {
  title: "Cursor",
  program: "cursor",
  configFolder: (machine) => resolvePath(machine, machine.home, ".cursor"),
  userFiles: () => ({ server: "mcp.json", hooks: "hooks.json" }),
  projectFiles: { server: ".cursor/mcp.json", hooks: ".cursor/hooks.json" },
  server: { key: "mcpServers", fields: { type: "stdio" } },
  hooks: {
    name: "cursor",
    // beforeSubmitPrompt is left out: it can stop a prompt, but cannot add to one.
    events: ["sessionStart", "preToolUse", "postToolUse", "postToolUseFailure", "stop"],
    grouped: false,
    fields: { timeout: HOOK_TIMEOUT_SECONDS },
    version: 1,
    windowsShell: "powershell-pipeline",
    load: () => import("./hooks.js"),
  },
  nextStep: "Restart it.",
};
