import type { HOOK_EVENTS } from "../clients/hook-events.js";
import type { Machine } from "./machine.js";
import { applicationData, pathOn } from "./machine.js";
import { type ClientName, SERVER_NAME } from "./names.js";
import type { Shell } from "./shell.js";

export interface ServerFormat {
  /** The key that holds the servers. */
  key: string;
  /** What an entry has besides `command` and `args`. */
  fields?: Record<string, string>;
}

export interface HookFormat {
  adapter: keyof typeof HOOK_EVENTS;
  /** Whether an event lists `{matcher, hooks}` groups, or the hooks themselves. */
  grouped: boolean;
  /** What a hook has besides `command`. */
  fields: Record<string, string | number>;
  /** The `version` that the file must declare. */
  version?: number;
  windowsShell: Shell;
}

interface Files {
  server: string;
  hooks?: string;
}

export interface Client {
  title: string;
  /** Other names that `--client` takes. */
  aliases: string[];
  /** The client is installed if this program is on the PATH, or its folder is there. */
  program?: string;
  folder(machine: Machine): string;
  /** Relative to the client's folder. */
  user(machine: Machine): Files;
  /** Relative to the project. */
  project?: Files;
  server: ServerFormat;
  hooks?: HookFormat;
  /** What is left to the user. */
  next: string;
  nextInProject?: string;
  transcripts?: { folders: string[]; file: RegExp; noun: string };
}

// Long enough for the prompt hook to load the model from a cold disk; the clients' own defaults reach ten minutes.
const HOOK_SECONDS = 15;

export const CLIENTS: Record<ClientName, Client> = {
  "claude-desktop": {
    title: "Claude Desktop",
    aliases: ["desktop"],
    folder(machine) {
      // Windows gives a packaged (MSIX) application a private copy of AppData, which hides the shared one.
      const local = machine.env.LOCALAPPDATA || pathOn(machine, machine.home, "AppData/Local");
      const packaged = pathOn(machine, local, "Packages/Claude_pzs8sxrjxfjjc/LocalCache/Roaming/Claude");
      if (machine.platform === "win32" && machine.exists(packaged)) return packaged;
      return pathOn(machine, applicationData(machine), "Claude");
    },
    user: () => ({ server: "claude_desktop_config.json" }),
    server: { key: "mcpServers" },
    next: "Quit it and open it again.",
  },
  "claude-code": {
    title: "Claude Code",
    aliases: ["claude"],
    program: "claude",
    folder: (machine) => machine.env.CLAUDE_CONFIG_DIR || pathOn(machine, machine.home, ".claude"),
    user: ({ env }) => ({ server: env.CLAUDE_CONFIG_DIR ? ".claude.json" : "../.claude.json", hooks: "settings.json" }),
    // The hooks name this machine's paths, so they stay out of the settings that a team shares.
    project: { server: ".mcp.json", hooks: ".claude/settings.local.json" },
    server: { key: "mcpServers", fields: { type: "stdio" } },
    hooks: {
      adapter: "claude",
      grouped: true,
      fields: { type: "command", timeout: HOOK_SECONDS },
      windowsShell: "git-bash",
    },
    next: "Start a new session.",
    nextInProject: "Approve the project's server when it asks.",
    transcripts: { folders: ["projects"], file: /\.jsonl$/, noun: "Claude Code transcript" },
  },
  codex: {
    title: "Codex",
    aliases: ["codex-cli"],
    program: "codex",
    folder: (machine) => machine.env.CODEX_HOME || pathOn(machine, machine.home, ".codex"),
    user: () => ({ server: "config.toml", hooks: "hooks.json" }),
    project: { server: ".codex/config.toml", hooks: ".codex/hooks.json" },
    server: { key: "mcp_servers" },
    hooks: {
      adapter: "codex",
      grouped: true,
      fields: { type: "command", timeout: HOOK_SECONDS },
      windowsShell: "powershell",
    },
    next: "Start it, type /hooks and trust the mistake-memory hooks: it skips them until you do.",
    nextInProject: "It reads .codex/ only in a project that you trust.",
    transcripts: { folders: ["sessions", "archived_sessions"], file: /^rollout-.*\.jsonl$/, noun: "Codex rollout" },
  },
  gemini: {
    title: "Gemini CLI",
    aliases: ["gemini-cli"],
    program: "gemini",
    folder: (machine) => pathOn(machine, machine.env.GEMINI_CLI_HOME || machine.home, ".gemini"),
    user: () => ({ server: "settings.json", hooks: "settings.json" }),
    project: { server: ".gemini/settings.json", hooks: ".gemini/settings.json" },
    server: { key: "mcpServers" },
    hooks: {
      adapter: "gemini",
      grouped: true,
      fields: { name: SERVER_NAME, type: "command", timeout: HOOK_SECONDS * 1000 },
      windowsShell: "powershell",
    },
    next: "Start a new session.",
    nextInProject: "It reads .gemini/ only in a folder that you trust.",
  },
  cursor: {
    title: "Cursor",
    aliases: [],
    program: "cursor",
    folder: (machine) => pathOn(machine, machine.home, ".cursor"),
    user: () => ({ server: "mcp.json", hooks: "hooks.json" }),
    project: { server: ".cursor/mcp.json", hooks: ".cursor/hooks.json" },
    server: { key: "mcpServers", fields: { type: "stdio" } },
    hooks: {
      adapter: "cursor",
      grouped: false,
      fields: { timeout: HOOK_SECONDS },
      version: 1,
      windowsShell: "powershell",
    },
    next: "Restart it.",
  },
  vscode: {
    title: "VS Code",
    aliases: ["vs-code", "code"],
    program: "code",
    folder: (machine) =>
      machine.env.VSCODE_PORTABLE
        ? pathOn(machine, machine.env.VSCODE_PORTABLE, "user-data/User")
        : pathOn(machine, machine.env.VSCODE_APPDATA || applicationData(machine), "Code/User"),
    user: () => ({ server: "mcp.json" }),
    project: { server: ".vscode/mcp.json" },
    server: { key: "servers", fields: { type: "stdio" } },
    next: "Trust the server when it asks.",
  },
};
