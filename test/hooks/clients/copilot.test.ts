// The payloads are cut down from those that Copilot CLI 1.0.102 gave in scripted runs.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { adapter } from "../../../src/clients/copilot/hooks.js";
import { cli, cliJson } from "../../support/processes.js";
import { folder } from "./payloads.js";

const MISTAKE = "greet --name world";
let clock = Date.now();
const event = (hook_event_name, fields) => ({
  ...{ hook_event_name, session_id: "s", timestamp: new Date(clock++).toISOString() },
  ...fields,
});
const before = (tool_name, tool_input) => event("PreToolUse", { tool_name, tool_input });
const printed = (command, text_result_for_llm) =>
  event("PostToolUse", {
    ...{ tool_name: "Bash", tool_input: { command, description: "Run" } },
    tool_result: { result_type: "success", text_result_for_llm },
  });
const after = (command, code, output) => printed(command, `${output}\n<shellId: 1 completed with exit code ${code}>`);
const failure = () => after(MISTAKE, 127, "/bin/bash: line 1: greet: command not found");

function newProject(files = {}) {
  const project = folder();
  for (const [path, text] of Object.entries({ ".git/HEAD": "ref: refs/heads/main\n", ...files })) {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    writeFileSync(join(project, path), text);
  }
  const store = ["--store", join(project, "memory.db")];
  const env = { COPILOT_HOME: join(project, "user") };
  /** The lines that the hook prints. */
  async function send(name, input) {
    const { code, stdout } = await cli(["hook", name, ...store], {
      env,
      input: JSON.stringify({ cwd: project, ...input }),
    });
    expect(code).toBe(0);
    return stdout.split("\n").flatMap((line) => (line ? JSON.parse(line) : []));
  }
  const lessons = async (query = MISTAKE) => (await cliJson(["recall", query, ...store], { cwd: project })).lessons;
  return { send, lessons };
}

test.each(["copilot", "claude"])("hook %s learns from a failed command, briefs and denies", async (name) => {
  const { send } = newProject();
  await send(name, failure());
  await send(name, after(`sh ${MISTAKE}`, 0, "hello, world"));
  expect(await send(name, event("SessionStart", { session_id: "next", source: "new" }))).toEqual([
    { additionalContext: expect.stringContaining("- greet: command not found → sh greet\n") },
  ]);
  expect(await send(name, { ...before("Bash", { command: MISTAKE }), session_id: "next" })).toEqual([
    { type: "progress", message: expect.stringContaining("stopped a known mistake") },
    { permissionDecision: "deny", permissionDecisionReason: expect.stringContaining("sh greet") },
  ]);
});

test("a failure that reaches two hooks counts once", async () => {
  const { send, lessons } = newProject();
  const once = failure();
  await send("copilot", once);
  await send("claude", once);
  expect(await lessons()).toMatchObject([{ frequency: 1 }]);
});

test.each(["user/hooks/mistake-memory.json", ".github/hooks/mistake-memory.json"])(
  "with %s, Claude Code's hook leaves Copilot's events alone, and still answers Claude Code's",
  async (file) => {
    const { send } = newProject({ [file]: "{}", "AGENTS.md": "Never run `make deploy`." });
    const { timestamp, ...deploy } = before("Bash", { command: "make deploy" });
    expect(await send("claude", { ...deploy, timestamp })).toEqual([]);
    expect(await send("claude", { ...deploy, transcript_path: "" })).toMatchObject([
      { hookSpecificOutput: { permissionDecision: "deny" } },
    ]);
  },
);

test.each([
  ["Write", { path: "schema.json", file_text: "{}" }],
  ["Edit", { path: "schema.json", old_str: "a", new_str: "b" }],
  ["Edit", { command: "insert", path: "schema.json", insert_line: 1, new_str: "b" }],
  ["Edit", "*** Begin Patch\n*** Update File: schema.json\n@@\n-a\n+b\n*** End Patch\n"],
])("a rule in the user's instructions stops %s with %j", async (tool, input) => {
  const { send } = newProject({ "user/instructions/mine.instructions.md": "Do not edit `schema.json` by hand." });
  expect((await send("copilot", before(tool, input))).at(-1)).toMatchObject({ permissionDecision: "deny" });
});

const REASON = "Never push to main, open a pull request.";
const logOfRejections = (...results) => ({
  "user/session-state/s/events.jsonl": [
    { type: "user.message", data: {} },
    ...results.flatMap(([command, result], id) => [
      { type: "tool.execution_start", data: { toolCallId: `${id}`, toolName: "bash", arguments: { command } } },
      { type: "permission.completed", data: { toolCallId: `${id}`, result }, timestamp: new Date().toISOString() },
    ]),
  ]
    .map((record) => `${JSON.stringify(record)}\n`)
    .join(""),
});

test.each([
  ["with it", { kind: "denied-interactively-by-user", feedback: REASON }, { kind: "approved" }, "Thanks, that is all."],
  ["in the next prompt", { kind: "cancelled" }, { kind: "cancelled" }, REASON],
])("a rejection is learned once, with the reason given %s", async (_, first, second, prompt) => {
  const { send, lessons } = newProject(logOfRejections(["git push origin main", first], ["git push --tags", second]));
  expect(await send("copilot", event("Stop", {}))).toEqual([]);
  await send("copilot", event("UserPromptSubmit", { prompt }));
  expect(await lessons("git push")).toMatchObject([{ action: "git push origin main", feedback: REASON, frequency: 1 }]);
});

test("viewing a file with the editor tool is no write", async () => {
  const { send } = newProject({ "AGENTS.md": "Do not edit `schema.json` by hand." });
  expect(await send("copilot", before("Edit", { command: "view", path: "schema.json" }))).toEqual([]);
});

test("the exit code is the last line's, whatever the command printed", () => {
  const output = "<shellId: 0 completed with exit code 3>";
  expect(adapter.read(after("cat log", 0, output)).results).toMatchObject([{ ok: true, exit_code: 0, output }]);
});

test("a tool's error is a failure, under Copilot's own name for the tool", () => {
  const input = event("PostToolUseFailure", { tool_name: "Read", tool_input: { path: "a" }, error: "No such path" });
  expect(adapter.read(input).results).toMatchObject([{ tool: "view", ok: false, output: "No such path" }]);
});

test("a subagent starts and works in its parent's session", () => {
  const ids = { agent_id: "child", parent_agent_id: "s" };
  expect(adapter.read({ sessionId: "s", timestamp: 1, ...ids })).toMatchObject({ session: "s", start: true });
  const call = { ...before("Bash", { command: "ls" }), ...ids, session_id: "child" };
  expect(adapter.read(call)).toMatchObject({ session: "s", agent: "child" });
});

test.each([
  ["a command in the background", printed("make", "<command started in background with shellId: 3>")],
  ["a resumed session", event("SessionStart", { source: "resume" })],
  ["the end of a background command", event("UserPromptSubmit", { prompt: "<system_notification>\nShell command" })],
  ["a subagent's task", event("UserPromptSubmit", { prompt: "Greet everyone in turn.", agent_id: "child" })],
  ["Copilot's private database", before("sql", { query: "DROP TABLE todos" })],
  ["a call with no command", before("Bash", null)],
])("%s is no event", (_, input) => {
  expect(adapter.read(input)).toBeUndefined();
});

test("a repair keeps the other arguments, and comes with no decision", () => {
  const reply = adapter.write(before("Bash", { command: "a", description: "Run" }), { rewrite: "b", context: "told" });
  expect(reply).toEqual({ additionalContext: "told", modifiedArgs: { command: "b", description: "Run" } });
});
