import { type Client, HOOK_TIMEOUT_SECONDS } from "../client.js";
import { resolvePath } from "../machine.js";
import { asBoolean } from "../transcript.js";
import { serverHooks } from "./server-hooks.js";

export const claudeCode: Client = {
  title: "Claude Code",
  aliases: ["claude"],
  program: "claude",
  configFolder: (machine) => machine.env.CLAUDE_CONFIG_DIR || resolvePath(machine, machine.home, ".claude"),
  userFiles: ({ env }) => ({
    server: env.CLAUDE_CONFIG_DIR ? ".claude.json" : "../.claude.json",
    hooks: "settings.json",
  }),
  // The hooks name this machine's paths, so they stay out of the settings that a team shares.
  projectFiles: { server: ".mcp.json", hooks: ".claude/settings.local.json" },
  server: { key: "mcpServers", fields: { type: "stdio" } },
  hooks: {
    name: "claude",
    events: [
      "SessionStart",
      "SubagentStart",
      "UserPromptSubmit",
      "PreToolUse",
      "PostToolUse",
      "PostToolUseFailure",
      "PostToolBatch",
      "Stop",
    ],
    grouped: true,
    fields: { type: "command", timeout: HOOK_TIMEOUT_SECONDS },
    // Git Bash if it is installed, and otherwise PowerShell. Copilot CLI, VS Code and Cursor always use PowerShell.
    windowsShell: "bash-or-powershell",
    viaServer: serverHooks,
    load: () => import("./hooks.js"),
  },
  hookSwitch: {
    setting: "disableAllHooks",
    files: (folder) => [".claude/settings.local.json", ".claude/settings.json", `${folder}/settings.json`],
    isOff: ({ disableAllHooks }) => asBoolean(disableAllHooks),
  },
  transcripts: {
    noun: "Claude Code transcript",
    folders: ["projects"],
    fileName: /\.jsonl$/,
    worktreeSuffix: /[\\/]\.claude[\\/]worktrees[\\/].*/,
    recognises: (record) => "type" in record && ["sessionId", "leafUuid", "snapshot"].some((name) => name in record),
    load: () => import("./transcript.js"),
  },
  enabledPlugin: /"mistake-memory@[^"]+"\s*:\s*true/,
  nextStep: "Start a new session.",
  nextStepInProject: "Approve the project's server when it asks.",
};
