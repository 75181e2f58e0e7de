// How to start Claude Code against a scripted model, and the Messages API stream that it expects.
export const client = {
  package: "@anthropic-ai/claude-code",
  version: "2.1.353",
  files: {},
  hooksFile: ".claude/settings.json",
  serverFile: ".claude.json",
  args: () => [
    "--allowedTools",
    "Bash,Write,mcp__mistake-memory,mcp__depot",
    "--permission-mode",
    "default",
    "--print",
  ],
  env: (url) => ({
    ANTHROPIC_BASE_URL: url,
    ANTHROPIC_API_KEY: "dummy",
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    DISABLE_TELEMETRY: "1",
    DISABLE_AUTOUPDATER: "1",
  }),
  shell: (command) => ({ name: "Bash", input: { command } }),
  monitor: (command) => ({ name: "Monitor", input: { command, description: "Watch", timeout_ms: 1000 } }),
  write: (file_path, content) => ({ name: "Write", input: { file_path, content } }),
  ownTool: (name, input) => ({ name: `mcp__mistake-memory__${name}`, input }),
  toolOfServer: (server, name, input) => ({ name: `mcp__${server}__${name}`, input }),
  addServerArgs: (name, command) => ["mcp", "add", "--scope", "user", name, "--", ...command],
  subagent: {
    name: "Agent",
    input: { description: "Greet", prompt: "Greet.", subagent_type: "general-purpose", run_in_background: false },
  },
  canRewrite: true,
  canSendBack: true,
  endpoint: /^\/v1\/messages(?:\?|$)/,
  reply(call, id) {
    const usage = { input_tokens: 1, output_tokens: 1 };
    const [block, delta] = call
      ? [
          { type: "tool_use", id: `toolu_${id}`, name: call.name, input: {} },
          { type: "input_json_delta", partial_json: JSON.stringify(call.input) },
        ]
      : [
          { type: "text", text: "" },
          { type: "text_delta", text: "Done." },
        ];
    return [
      {
        type: "message_start",
        message: { id: `msg_${id}`, type: "message", role: "assistant", model: "scripted", content: [], usage },
      },
      { type: "content_block_start", index: 0, content_block: block },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason: call ? "tool_use" : "end_turn" }, usage },
      { type: "message_stop" },
    ];
  },
};
