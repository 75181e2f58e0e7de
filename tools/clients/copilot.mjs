// How to start GitHub Copilot CLI against a scripted model. With a provider of the user's own it needs no account.
import { chatCompletions } from "./chat-completions.mjs";

export const client = {
  ...chatCompletions,
  package: "@github/copilot",
  version: "1.0.102",
  files: {},
  args: () => ["--prompt"],
  env: (url) => ({
    COPILOT_PROVIDER_BASE_URL: `${url}/v1`,
    COPILOT_PROVIDER_API_KEY: "dummy",
    COPILOT_MODEL: "scripted",
    COPILOT_OFFLINE: "true",
    COPILOT_AUTO_UPDATE: "false",
    // Allows every tool, and trusts the scratch project.
    COPILOT_ALLOW_ALL: "true",
  }),
  canSendBack: true,
  shell: (command) => ({ name: "bash", input: { command, description: "Run" } }),
  write: (path, file_text) => ({ name: "create", input: { path, file_text } }),
  ownTool: (name, input) => ({ name: `mistake-memory-${name}`, input }),
  subagent: {
    name: "task",
    input: { description: "Greet", prompt: "Greet.", agent_type: "general-purpose", name: "greet", mode: "sync" },
  },
  canRewrite: true,
  hookFile: ".copilot/hooks/mistake-memory.json",
  runsClaudeHooks: true,
};
