import { expect, test } from "vitest";
import { codexResults } from "../../src/clients/codex/transcript.js";
import { AT, all, codexEvent, codexHead, codexItem, execution, functionCall, functionOutput } from "./records.js";

const read = (...records) => all(codexResults([codexHead({ id: "s1", cwd: "/app" }), ...records]));
const shown = (state, output) =>
  `Chunk ID: 1f\nWall time: 0.1 seconds\n${state}\nOriginal token count: 2\nOutput:\n${output}`;
const MAKE = { call_id: "c1", tool: "bash", action: "make", ok: false, exit_code: 2, output: "no rule" };

const call = functionCall("c1", "exec_command", { cmd: "make" });
const item = execution("c1", "make", 2, "no rule");
const output = functionOutput("c1", shown("Process exited with code 2", "no rule"));
const structured = JSON.stringify({ output: "no rule", metadata: { exit_code: 2 } });

test.each([
  ["an item", [item]],
  ["an item and then an output", [call, item, output]],
  ["an output and then an item", [call, output, item]],
  [
    "an event",
    [call, codexEvent({ type: "exec_command_end", call_id: "c1", exit_code: 2, stderr: "no rule" }), output],
  ],
  ["shell", [functionCall("c1", "shell", { command: ["bash", "-lc", "make"] }), functionOutput("c1", structured)]],
  [
    "shell_command",
    [
      functionCall("c1", "shell_command", { command: "make" }),
      functionOutput("c1", "Exit code: 2\nWall time: 0 seconds\nOutput:\nno rule"),
    ],
  ],
  [
    "local_shell_call",
    [
      codexItem({ type: "local_shell_call", call_id: "c1", action: { command: ["make"] } }),
      functionOutput("c1", structured),
    ],
  ],
  [
    "a process that is polled",
    [
      call,
      functionOutput("c1", shown("Process running with session ID 7", "no ")),
      functionCall("c2", "write_stdin", { session_id: 7, chars: "" }),
      functionOutput("c2", shown("Process exited with code 2", "rule")),
      item,
    ],
  ],
])("a command held as %s is read once", async (_, records) => {
  expect(await read(...records)).toEqual([{ ...MAKE, session: "s1", cwd: "/app", at: AT }]);
});

test("the tail of a rollout, and a rollout with no envelopes, are read", async () => {
  expect(await all(codexResults([null, output, item]))).toMatchObject([{ ...MAKE, session: "thread" }]);
  const bare = [
    { id: "old", instructions: null },
    { type: "message", content: [{ text: "<environment_context>\n<cwd>/app</cwd>" }] },
    call.payload,
    output.payload,
  ];
  expect(await all(codexResults(bare))).toMatchObject([{ ...MAKE, session: "old", cwd: "/app" }]);
});

test.each([
  [["/bin/zsh", "-c", "a | b"], "a | b"],
  [["C:\\bin\\pwsh.exe", "-NoProfile", "-Command", "dir x"], "dir x"],
  [["python", "-c", "print('a b')"], `python -c 'print('\\''a b'\\'')'`],
])("the words %j are the command %j", async (command, action) => {
  expect(await read(execution("c1", "", 0, "", { command }))).toMatchObject([{ action, ok: true }]);
});

test("a user's refusal is a rejection; a policy's, a hook's, an abort and the user's own command are no results", async () => {
  const declined = (reason) => execution("c1", "make", -1, reason, { status: "declined" });
  const rejection = [{ action: "make", rejected: true, output: "" }];
  expect(await read(declined("exec command rejected by user"))).toMatchObject(rejection);
  expect(await read(call, functionOutput("c1", "exec command rejected by user"))).toMatchObject(rejection);
  expect(
    await read(
      call,
      declined("blocked by policy"),
      functionOutput("c1", "Command blocked by PreToolUse hook: mistake-memory: no"),
      functionOutput("c1", "Wall time: 2.0 seconds\naborted by user"),
      execution("c2", "ls", 0, "", { source: "user_shell" }),
    ),
  ).toEqual([]);
});

test("patches and MCP calls are read", async () => {
  const patch = (call_id) => codexItem({ type: "custom_tool_call", call_id, name: "apply_patch", input: "*** Begin" });
  const completed = (item) => codexEvent({ type: "item_completed", item });
  const invocation = { server: "db", tool: "query", arguments: { sql: "x" } };
  const result = { content: [{ type: "text", text: "no table" }], isError: true };
  const query = { tool: "mcp__db__query", action: '{"sql":"x"}', ok: false, output: "no table" };
  expect(
    await read(
      patch("p1"),
      codexItem({ type: "custom_tool_call_output", call_id: "p1", output: "apply_patch verification failed: no file" }),
      patch("p2"),
      completed({ type: "FileChange", id: "p2", status: "completed" }),
      completed({ type: "McpToolCall", id: "m1", ...invocation, result }),
      codexEvent({ type: "mcp_tool_call_end", call_id: "m2", invocation, result: { Ok: result } }),
    ),
  ).toMatchObject([{ tool: "apply_patch", ok: false }, { tool: "apply_patch", ok: true }, query, query]);
});

test.each([
  ["/app", "web", undefined, "/app/web"],
  ["C:\\app", "web", undefined, "C:\\app\\web"],
  ["/app", "my web", "file:///app/my%20web", "/app/my web"],
  ["C:\\app", undefined, "file:///C:/app/web", "C:/app/web"],
  ["/app", undefined, undefined, "/app"],
])("in %s, a command with the workdir %s that ran in %s is imported in %s", async (cwd, workdir, ranIn, expected) => {
  const call = {
    type: "function_call",
    name: "exec_command",
    call_id: "c",
    arguments: JSON.stringify({ cmd: "make", workdir }),
  };
  const item = { type: "CommandExecution", id: "c", command: ["make"], cwd: ranIn, status: "completed", exit_code: 0 };
  const records = [codexHead({ id: "s1", cwd }), { payload: call }, { payload: { type: "item_completed", item } }];
  expect(await all(codexResults(records))).toMatchObject([{ action: "make", cwd: expected }]);
});
