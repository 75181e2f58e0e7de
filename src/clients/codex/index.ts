import { type Client, HOOK_TIMEOUT_SECONDS } from "../client.js";
import { resolvePath } from "../machine.js";
import { isSetToFalse, objectOrEmpty } from "../transcript.js";
import { serverHooks } from "./server-hooks.js";

const RECORD_TYPES: readonly unknown[] = ["session_meta", "turn_context", "response_item", "event_msg"];

export const codex: Client = {
  title: "Codex",
  aliases: ["codex-cli"],
  program: "codex",
  configFolder: (machine) => machine.env.CODEX_HOME || resolvePath(machine, machine.home, ".codex"),
  userFiles: () => ({ server: "config.toml", hooks: "hooks.json" }),
  projectFiles: { server: ".codex/config.toml", hooks: ".codex/hooks.json" },
  server: { key: "mcp_servers" },
  hooks: {
    name: "codex",
    events: ["SessionStart", "SubagentStart", "UserPromptSubmit", "PreToolUse", "PostToolUse", "Stop"],
    grouped: true,
    fields: { type: "command", timeout: HOOK_TIMEOUT_SECONDS },
    windowsShell: "powershell",
    viaServer: serverHooks,
    load: () => import("./hooks.js"),
  },
  hookSwitch: {
    setting: "features.hooks",
    files: (folder) => [".codex/config.toml", `${folder}/config.toml`],
    isOff: ({ features }) => isSetToFalse(objectOrEmpty(features).hooks),
  },
  transcripts: {
    noun: "Codex rollout",
    folders: ["sessions", "archived_sessions"],
    fileName: /^rollout-.*\.jsonl(?:\.zst)?$/,
    recognises: (record) =>
      (RECORD_TYPES.includes(record.type) && "payload" in record) || record.record_type === "state",
    load: () => import("./transcript.js"),
  },
  nextStep: "Start it, type /hooks and trust the mistake-memory hooks: it skips them until you do.",
  nextStepInProject: "It reads .codex/ only in a project that you trust.",
};
