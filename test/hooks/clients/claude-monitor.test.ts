// Claude Code's Monitor tool runs a shell command in the background. The payloads are from Claude Code 2.1.353.
import { expect, test } from "vitest";
import { adapter } from "../../../src/clients/claude-code/hooks.js";
import { claudeResults } from "../../../src/clients/claude-code/transcript.js";
import { claudeRejection } from "./payloads.js";
import { hookOnNewStore, repositoryWith } from "./project.js";

const tool_input = { description: "Deploy", timeout_ms: 1000, command: "make deploy" };
const MONITOR = { hook_event_name: "PreToolUse", session_id: "s", tool_name: "Monitor", tool_use_id: "1", tool_input };

test("a rule about a command holds for Monitor", async () => {
  const cwd = repositoryWith({ "AGENTS.md": "Never run `make deploy`." });
  expect(await hookOnNewStore("claude")({ ...MONITOR, cwd })).toMatchObject({
    hookSpecificOutput: { permissionDecision: "deny" },
  });
});

test("a repair keeps its other arguments, and a watch on a WebSocket is no command", async () => {
  const { updatedInput } = adapter.write(MONITOR, { rewrite: "make" }).hookSpecificOutput;
  expect(updatedInput).toEqual({ ...tool_input, command: "make" });
  const { call } = await adapter.read({ ...MONITOR, tool_input: { ws: { url: "ws://127.0.0.1" } } });
  expect(call.tool).toBe("Monitor");
});

test("a watch that began does not show that its command works, but a rejection is learned", async () => {
  const began = { ...MONITOR, hook_event_name: "PostToolUse", tool_response: { taskId: "b0", timeoutMs: 1000 } };
  expect(await adapter.read(began)).toBeUndefined();

  const records = [
    ["1", { content: "Monitor started" }],
    ["2", { content: claudeRejection("To tell you how to proceed, the user said:\nnot today"), is_error: true }],
  ].flatMap(([id, result]) => [
    { message: { content: [{ type: "tool_use", id, name: "Monitor", input: tool_input }] } },
    { message: { content: [{ type: "tool_result", tool_use_id: id, ...result }] } },
  ]);
  const results = [];
  for await (const result of claudeResults(records)) results.push(result);
  expect(results).toMatchObject([{ tool: "bash", action: "make deploy", rejected: true, output: "not today" }]);
});
