// How to start Codex against a scripted model, and the Responses API stream that it expects.
export const client = {
  package: "@openai/codex",
  version: "0.177.3",
  files: {
    ".codex/config.toml": `model = "scripted"
model_provider = "scripted"
check_for_update_on_startup = false

[analytics]
enabled = false

[feedback]
enabled = false

[features]
plugins = false
apps = false

[model_providers.scripted]
name = "scripted"
env_key = "OPENAI_API_KEY"
`,
  },
  hooksFile: ".codex/hooks.json",
  serverFile: ".codex/config.toml",
  args: (url) => [
    "exec",
    // A user trusts new hooks in Codex's own dialog, which an unattended run does not have.
    "--dangerously-bypass-hook-trust",
    ...["--sandbox", "danger-full-access"],
    ...["--config", `model_providers.scripted.base_url="${url}/v1"`],
  ],
  env: () => ({ OPENAI_API_KEY: "dummy" }),
  shell: (cmd) => ({ name: "exec_command", input: { cmd, login: false } }),
  shellIn: (workdir, cmd) => ({ name: "exec_command", input: { cmd, workdir, login: false } }),
  write: (path, text) =>
    client.shell(`apply_patch <<'E'\n*** Begin Patch\n*** Add File: ${path}\n+${text}\n*** End Patch\nE`),
  ownTool: (name, input) => ({ namespace: "mcp__mistake_memory", name, input }),
  canSendBack: true,
  endpoint: /^\/v1\/responses$/,
  reply(call, id) {
    const item = call
      ? {
          type: "function_call",
          call_id: `call_${id}`,
          namespace: call.namespace,
          name: call.name,
          arguments: JSON.stringify(call.input),
        }
      : { type: "message", role: "assistant", id: `msg_${id}`, content: [{ type: "output_text", text: "Done." }] };
    return [
      { type: "response.created", response: { id } },
      { type: "response.output_item.done", item },
      { type: "response.completed", response: { id, usage: { input_tokens: 1, output_tokens: 1, total_tokens: 2 } } },
    ];
  },
};
