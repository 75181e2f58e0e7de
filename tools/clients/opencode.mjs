// How to start OpenCode against a scripted model.
import { chatCompletions } from "./chat-completions.mjs";

const PLUGIN_TYPES = { dependencies: { "@opencode-ai/plugin": "*" } };

export const client = {
  ...chatCompletions,
  package: "opencode-ai",
  version: "1.19.5",
  // OpenCode installs a package into its config folder at each start, unless these say that it is there.
  files: {
    ".config/opencode/node_modules/.keep": "",
    ".config/opencode/package-lock.json": JSON.stringify({ packages: { "": PLUGIN_TYPES } }),
  },
  args: () => ["run"],
  env: (url) => ({
    OPENCODE_CONFIG_CONTENT: JSON.stringify({
      model: "scripted/scripted",
      enabled_providers: ["scripted"],
      provider: {
        scripted: {
          npm: "@ai-sdk/openai-compatible",
          options: { baseURL: `${url}/v1`, apiKey: "dummy" },
          models: { scripted: {} },
        },
      },
      ...{ share: "disabled", lsp: false, formatter: false },
    }),
    OPENCODE_DISABLE_AUTOUPDATE: "1",
    OPENCODE_DISABLE_MODELS_FETCH: "1",
    OPENCODE_DISABLE_LSP_DOWNLOAD: "1",
    OPENCODE_DISABLE_DEFAULT_PLUGINS: "1",
    npm_config_offline: "true",
  }),
  shell: (command) => ({ name: "bash", input: { command } }),
  shellIn: (workdir, command) => ({ name: "bash", input: { command, workdir } }),
  write: (filePath, content) => ({ name: "write", input: { filePath, content } }),
  ownTool: (name, input) => ({ name: `mistake-memory_${name}`, input }),
  subagent: { name: "task", input: { description: "Greet", prompt: "Greet.", subagent_type: "general" } },
  canRewrite: true,
  hookFile: ".config/opencode/plugins/mistake-memory.js",
};
