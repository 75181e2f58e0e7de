import assert from "node:assert/strict";
import { sanitizeCall, sanitizeResult } from "../../src/calls/raw-calls.js";
import { adapter as claude } from "../../src/clients/claude-code/hooks.js";
import { adapter as codex } from "../../src/clients/codex/hooks.js";
import { adapter as cursor } from "../../src/clients/cursor/hooks.js";
import { adapter as gemini } from "../../src/clients/gemini/hooks.js";
import { parseObject } from "../../src/clients/transcript.js";
import { CheckRequest, ObserveRequest } from "../../src/schemas/guard.js";
import { type FuzzTarget, splitFragments } from "./target.js";

/** What clients write around a tool's result. */
export const RESULT_WRAPPERS = splitFragments(
  "Exit code 1\n·<tool_use_error>·</tool_use_error>·<system-reminder>·Permission to use ·The user doesn't want to ",
  "the user said:·This command requires ·Output: ·\nExit Code: 1·\nBackground PIDs: ·<hook_context>·Wall time: 1\n",
  'Process running with session ID 1\n·exec failed·Rejected("·<cwd>·{"output":',
);

const call = (tool_name) => ({ session_id: "s", tool_use_id: "1", tool_name, tool_input: { command: "¶" } });
const event = (hook_event_name, fields) => JSON.stringify({ hook_event_name, ...fields });

const CLIENTS = {
  claude: [
    claude,
    event("PreToolUse", call("Bash")),
    event("UserPromptSubmit", { prompt: "¶", transcript_path: "" }),
    event("PostToolUse", { ...call("Edit"), tool_response: { stdout: "¶", content: [{ text: "¶" }] } }),
    event("PostToolUseFailure", { ...call("Bash"), error: "¶" }),
    event("PostToolBatch", { tool_calls: [{ ...call("¶"), tool_response: "¶" }] }),
  ],
  codex: [
    codex,
    event("PreToolUse", call("Bash")),
    event("UserPromptSubmit", { prompt: "¶" }),
    event("PostToolUse", { ...call("apply_patch"), turn_id: "¶", tool_response: "¶" }),
    event("PostToolUse", { ...call("mcp__a__b"), tool_response: { isError: true, content: [{ text: "¶" }] } }),
  ],
  gemini: [
    gemini,
    event("BeforeAgent", { prompt: "¶" }),
    event("AfterTool", { ...call("edit"), tool_response: { error: { type: "¶", message: "¶" } } }),
    event("AfterTool", {
      ...call("run_shell_command"),
      timestamp: "¶",
      tool_response: { llmContent: "Output: ¶\nExit Code: 1", returnDisplay: [[{ text: "¶" }]] },
    }),
    event("AfterTool", { ...call("run_shell_command"), tool_response: { llmContent: "Output: a\nExit Code: 1¶" } }),
  ],
  cursor: [
    cursor,
    event("preToolUse", { ...call("Shell"), workspace_roots: ["¶"] }),
    event("postToolUse", { ...call("Shell"), tool_output: '{"exitCode":1,"stdout":"¶"}' }),
    event("postToolUseFailure", { ...call("Read"), error_message: "¶" }),
  ],
};

export const HOOKS: FuzzTarget[] = Object.entries(CLIENTS).map(([client, [adapter, ...templates]]) => ({
  name: `hook input: ${client}`,
  fragments: RESULT_WRAPPERS,
  templates,
  run: (input) => adapter.read(parseObject(input)),
  // Whatever a client sends, the guard is handed a request that it accepts.
  check(read) {
    if (read?.call) CheckRequest.parse(sanitizeCall(read.call));
    for (const result of read?.results ?? []) ObserveRequest.parse(sanitizeResult(result));
    for (const text of [read?.session, read?.cwd, read?.prompt]) assert.match(typeof text, /string|undefined/);
  },
}));
