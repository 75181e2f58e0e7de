import { type Client, SERVER_NAME } from "../client.js";
import { type Machine, resolvePath } from "../machine.js";

/** On macOS and Windows too. */
const configFolder = (machine: Machine): string =>
  resolvePath(machine, machine.env.XDG_CONFIG_HOME || resolvePath(machine, machine.home, ".config"), "opencode");

export const opencode: Client = {
  title: "OpenCode",
  aliases: ["open-code"],
  program: "opencode",
  configFolder,
  userFiles: () => ({ server: "opencode.json", hooks: `plugins/${SERVER_NAME}.js` }),
  projectFiles: { server: "opencode.json", hooks: `.opencode/plugins/${SERVER_NAME}.js` },
  server: { key: "mcp", fields: { type: "local" }, commandIsList: true, alsoJsonc: true },
  hooks: {
    name: "opencode",
    events: ["UserPromptSubmit", "PreToolUse", "PostToolUse", "PostToolUseFailure"],
    plugin: "opencode-plugin.js",
    grouped: false,
    fields: {},
    windowsShell: "powershell",
    load: () => import("./hooks.js"),
  },
  nextStep: "Restart it.",
};
