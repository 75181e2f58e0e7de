import { type Client, HOOK_TIMEOUT_SECONDS, SERVER_NAME } from "../client.js";
import { asBoolean } from "../transcript.js";
import { configFolder } from "./config-folder.js";

export const copilot = {
  title: "Copilot CLI",
  aliases: ["copilot-cli", "github-copilot", "github-copilot-cli"],
  program: "copilot",
  configFolder,
  userFiles: () => ({ server: "mcp-config.json", hooks: `hooks/${SERVER_NAME}.json` }),
  // Not .mcp.json: that entry is Claude Code's to remove, and making the file would hide the servers in this one.
  projectFiles: { server: ".github/mcp.json", hooks: `.github/hooks/${SERVER_NAME}.json` },
  server: { key: "mcpServers", fields: { type: "stdio" } },
  hooks: {
    name: "copilot",
    // Spelled with capitals, the events get the payloads that Claude Code's hooks get from it: one format to read.
    events: [
      "SessionStart",
      "SubagentStart",
      "UserPromptSubmit",
      "PreToolUse",
      "PostToolUse",
      "PostToolUseFailure",
      "Stop",
    ],
    grouped: false,
    fields: { type: "command", timeoutSec: HOOK_TIMEOUT_SECONDS },
    version: 1,
    windowsShell: "powershell",
    load: () => import("./hooks.js"),
  },
  hookSwitch: {
    setting: "disableAllHooks",
    files: (folder) => [
      ".github/copilot/settings.local.json",
      ".github/copilot/settings.json",
      `${folder}/settings.json`,
    ],
    isOff: ({ disableAllHooks }) => asBoolean(disableAllHooks),
  },
  nextStep: "Start a new session.",
  nextStepInProject:
    "It reads .github/ only in a folder that you trust, and skips .github/mcp.json if there is a .mcp.json: then use --scope user.",
} satisfies Client;
