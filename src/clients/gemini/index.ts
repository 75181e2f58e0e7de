import { type Client, HOOK_TIMEOUT_SECONDS, SERVER_NAME } from "../client.js";
import { resolvePath } from "../machine.js";
import { isSetToFalse, objectOrEmpty } from "../transcript.js";

export const gemini: Client = {
  title: "Gemini CLI",
  aliases: ["gemini-cli"],
  program: "gemini",
  configFolder: (machine) => resolvePath(machine, machine.env.GEMINI_CLI_HOME || machine.home, ".gemini"),
  userFiles: () => ({ server: "settings.json", hooks: "settings.json" }),
  projectFiles: { server: ".gemini/settings.json", hooks: ".gemini/settings.json" },
  server: { key: "mcpServers" },
  hooks: {
    name: "gemini",
    events: ["SessionStart", "BeforeAgent", "BeforeTool", "AfterTool", "AfterAgent"],
    grouped: true,
    fields: { name: SERVER_NAME, type: "command", timeout: HOOK_TIMEOUT_SECONDS * 1000 },
    windowsShell: "powershell",
    load: () => import("./hooks.js"),
  },
  hookSwitch: {
    setting: "hooksConfig",
    files: (folder) => [".gemini/settings.json", `${folder}/settings.json`],
    isOff({ hooksConfig }) {
      const { enabled, disabled } = objectOrEmpty(hooksConfig);
      return (Array.isArray(disabled) && disabled.includes(SERVER_NAME)) || isSetToFalse(enabled);
    },
  },
  nextStep: "Start a new session.",
  nextStepInProject: "It reads .gemini/ only in a folder that you trust.",
};
