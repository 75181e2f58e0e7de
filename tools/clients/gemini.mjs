// How to start Gemini CLI against a scripted model, and the Gemini API stream that it expects.
export const client = {
  package: "@google/gemini-cli",
  version: "0.72.0",
  files: {
    ".gemini/settings.json": JSON.stringify({
      security: { auth: { selectedType: "gemini-api-key" } },
      general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
      privacy: { usageStatisticsEnabled: false },
      telemetry: { enabled: false },
      // In a long session it would ask a second model whether the agent is stuck.
      model: { disableLoopDetection: true },
    }),
  },
  hooksFile: ".gemini/settings.json",
  args: () => ["--model", "gemini-2.5-flash", "--approval-mode", "yolo", "--prompt"],
  env: (url) => ({ GOOGLE_GEMINI_BASE_URL: url, GEMINI_API_KEY: "dummy", GEMINI_CLI_TRUST_WORKSPACE: "true" }),
  shell: (command) => ({ name: "run_shell_command", input: { command } }),
  shellIn: (dir_path, command) => ({ name: "run_shell_command", input: { command, dir_path } }),
  write: (file_path, content) => ({ name: "write_file", input: { file_path, content } }),
  ownTool: (name, input) => ({ name: `mcp_mistake-memory_${name}`, input }),
  canRewrite: true,
  canSendBack: true,
  endpoint: /:streamGenerateContent/,
  reply(call) {
    const part = call ? { functionCall: { name: call.name, args: call.input } } : { text: "Done." };
    return [{ candidates: [{ content: { role: "model", parts: [part] }, finishReason: "STOP" }] }];
  },
};
