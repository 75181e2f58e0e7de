import { describe, expect, test } from "vitest";
import { adapter as claude } from "../../../src/clients/claude-code/hooks.js";
import { adapter as codex } from "../../../src/clients/codex/hooks.js";
import { adapter as cursor } from "../../../src/clients/cursor/hooks.js";
import { adapter as gemini } from "../../../src/clients/gemini/hooks.js";
import { HOOK_FORMATS } from "../../../src/clients/index.js";
import { claudeRejection, commandItem, exited, folder, geminiShell, PAYLOADS, transcript } from "./payloads.js";

const resultsOf = async (adapter, input) => (await adapter.read(input))?.results ?? [];

describe.each(Object.entries({ claude, codex, gemini, cursor }))("%s", (name, adapter) => {
  const { place, before, after } = PAYLOADS[name];
  const here = place("s", "/project");

  test("a command, its session and its folder are read before it runs", async () => {
    expect(await adapter.read({ ...here, ...before("1", "make") })).toMatchObject({
      session: "s",
      cwd: "/project",
      call: { tool: "bash", action: "make" },
    });
  });

  test("a result has its exit code, and its output without the client's framing", async () => {
    expect(await resultsOf(adapter, { ...here, ...after("1", "make", 2, "one\ntwo") })).toEqual([
      { call_id: expect.any(String), tool: "bash", action: "make", ok: false, exit_code: 2, output: "one\ntwo" },
    ]);
  });

  test.each(["Exit Code: 3", "Exit code 3", "Exit code: 3\nOutput:\n"])("printing %j is no failure", async (text) => {
    expect(await resultsOf(adapter, { ...here, ...after("1", "cat log", 0, text) })).toMatchObject([{ ok: true }]);
  });

  test.each([null, 7, "text", [null], { command: 7 }])("fields that hold %j give no failure", async (odd) => {
    const fields = ["tool_input", "tool_response", "tool_output", "tool_calls", "transcript_path", "prompt", "cwd"];
    for (const event of HOOK_FORMATS.find((format) => format.name === name).events) {
      const input = { ...before("1", ""), ...Object.fromEntries(fields.map((field) => [field, odd])) };
      expect(await resultsOf(adapter, { ...input, hook_event_name: event })).toEqual([]);
    }
  });

  test("an unknown event is ignored", async () => {
    expect(await adapter.read({ ...here, ...after("1", "make", 2, "no"), hook_event_name: "New" })).toBeUndefined();
  });
});

describe("Claude Code", () => {
  const batch = (...calls) => ({
    hook_event_name: "PostToolBatch",
    tool_calls: calls.map(([tool_name, tool_response], at) => ({
      tool_name,
      tool_input: { command: "make" },
      tool_use_id: `toolu_${at}`,
      tool_response,
    })),
  });

  test("a batch reports failed edits and rejections, but no denials and nothing that other events report", async () => {
    const input = batch(
      ["Edit", "<tool_use_error>String to replace not found in file.\nString: zzz</tool_use_error>"],
      ["Bash", claudeRejection("To tell you how to proceed, the user said:\nuse just instead")],
      ["Bash", "PreToolUse:Bash hook error: mistake-memory: no"],
      ["Bash", "Permission to use Bash with command make has been denied."],
      ["Write", "Claude requested permissions to write to /project/new, but you haven't granted it yet."],
      ["Bash", "Exit code 2\nout"],
      ["Bash", "hello"],
    );
    expect(await resultsOf(claude, input)).toMatchObject([
      { call_id: "toolu_0", tool: "Edit", ok: false, output: "String to replace not found in file.\nString: zzz" },
      { call_id: "toolu_1", action: "make", rejected: true, output: "use just instead" },
    ]);
  });

  test.each(["ExitPlanMode", "EnterPlanMode", "AskUserQuestion"])(
    "an answer to %s is no mistake",
    async (tool_name) => {
      const error = claudeRejection("To tell you how to proceed, the user said:\nadd tests to the plan");
      expect(await claude.read(batch([tool_name, error]))).toBeUndefined();
      expect(await claude.read({ hook_event_name: "PostToolUseFailure", tool_name, error })).toBeUndefined();
    },
  );

  test("a command that is interrupted or goes to the background has no result", async () => {
    const { after } = PAYLOADS.claude;
    expect(await claude.read({ ...after("1", "make", 130, ""), is_interrupt: true })).toBeUndefined();
    const tool_response = { stdout: "", stderr: "", interrupted: false, backgroundTaskId: "bhfsdpvz7" };
    expect(await claude.read({ ...after("1", "make", 0, ""), tool_response })).toBeUndefined();
  });

  const said = (id, block) => ({ type: "assistant", message: { id, content: [block] } });
  const refusal = (minutesAgo) => [
    said("msg_1", { type: "tool_use", id: "toolu_1", name: "Bash", input: { command: "make" } }),
    {
      type: "user",
      timestamp: new Date(Date.now() - minutesAgo * 60_000).toISOString(),
      message: {
        content: [{ type: "tool_result", tool_use_id: "toolu_1", is_error: true, content: claudeRejection("STOP") }],
      },
    },
  ];
  const rejected = (output) => [{ call_id: "toolu_1", action: "make", rejected: true, output }];

  test.each([
    ["is the user's correction", refusal(0), "use just", rejected("use just")],
    ["is not, an hour later", refusal(60), "use just", rejected("")],
    ["is not, if it is a slash command", refusal(0), "/review now", rejected("")],
    ["is not, once the model has spoken", [...refusal(0), said("msg_2", { type: "text", text: "OK" })], "next", []],
  ])("the prompt after a plain rejection %s", async (_, records, prompt, results) => {
    const input = { hook_event_name: "UserPromptSubmit", prompt, transcript_path: transcript(...records) };
    expect(await claude.read(input)).toMatchObject({ prompt, results });
  });

  test.each([
    ["check the deploy", "schedule_wakeup"],
    ["check the deploy", "loop_wakeup"],
    ["never mind the tests", "system"],
    ['<teammate-message teammate_id="a">use just</teammate-message>', undefined],
  ])("a prompt %j that a machine wrote (%s) is not the reason for a plain rejection", async (prompt, source) => {
    const input = { hook_event_name: "UserPromptSubmit", prompt, source, transcript_path: transcript(...refusal(0)) };
    expect(await claude.read(input)).toMatchObject({ results: rejected("") });
  });

  test("PowerShell is its own tool, and a subagent's call names the subagent", async () => {
    const input = { ...PAYLOADS.claude.before("1", "ls"), tool_name: "PowerShell", agent_id: "a1" };
    expect(await claude.read(input)).toMatchObject({ agent: "a1", call: { tool: "powershell", action: "ls" } });
  });

  test("a task's notification is no prompt, and a resumed or forked session is no start", async () => {
    const prompt = "<task-notification>\n<status>failed</status>\n</task-notification>";
    expect(await claude.read({ hook_event_name: "UserPromptSubmit", prompt })).toBeUndefined();
    for (const source of ["resume", "fork"])
      expect(await claude.read({ hook_event_name: "SessionStart", source })).toBeUndefined();
    expect(await claude.read({ hook_event_name: "SessionStart", source: "compact" })).toMatchObject({ start: true });
  });
});

describe("Codex", () => {
  const after = { ...PAYLOADS.codex.before("1", "make"), hook_event_name: "PostToolUse", turn_id: "turn-1" };

  test("a command's outcome is not guessed when the rollout does not have it", async () => {
    const others = transcript(commandItem("1", "make", { status: "in_progress" }));
    for (const transcript_path of [null, "/no/such/rollout.jsonl", folder(), others]) {
      expect(await codex.read({ ...after, tool_response: "make: command not found", transcript_path })).toBeUndefined();
    }
  });

  test("the end of a turn silently reports its calls that had no hook, and none of an earlier turn", async () => {
    const transcript_path = transcript(
      commandItem("0", "old", exited(1), "turn-0"),
      commandItem("1", "new", exited(4)),
    );
    const stop = { hook_event_name: "Stop", turn_id: "turn-1", transcript_path };
    expect(await codex.read(stop)).toMatchObject({ mute: true, results: [{ action: "new", exit_code: 4 }] });
    expect(codex.write(stop, { context: "a lesson" })).toBeUndefined();
  });

  test("only the end of a long rollout is read", async () => {
    const transcript_path = transcript(
      commandItem("early", "ls", exited(0)),
      commandItem("long", "cat big", exited(0, "é".repeat(3_000_000))),
      commandItem("1", "make", exited(2)),
    );
    expect(await resultsOf(codex, { ...after, transcript_path })).toMatchObject([{ call_id: "1", exit_code: 2 }]);
  });

  test.each([
    ["apply_patch", "Exit code: 0\nWall time: 0 seconds\nOutput:\nSuccess.\n", { ok: true }],
    ["mcp__db__query", { content: [{ type: "text", text: "no table" }], isError: true }, { ok: false }],
  ])("%s needs no rollout", async (tool_name, tool_response, result) => {
    expect(await resultsOf(codex, { ...after, tool_name, tool_response })).toMatchObject([result]);
  });

  const ended = (type, turn_id = "turn-1") => ({
    timestamp: new Date().toISOString(),
    type: "event_msg",
    payload: { type, turn_id },
  });
  const declined = commandItem("1", "make", { status: "declined" });

  test.each([
    ["the user declined", [declined, ended("turn_aborted")], [{ action: "make", rejected: true, output: "use just" }]],
    ["a policy declined", [declined, ended("task_complete")], []],
    ["was declined a turn earlier", [declined, ended("turn_aborted"), ended("turn_aborted", "turn-2")], []],
    ["was only interrupted", [commandItem("1", "make", exited(130)), ended("turn_aborted")], []],
  ])("a prompt is read as a correction or not after a command that %s", async (_, records, results) => {
    const input = { hook_event_name: "UserPromptSubmit", prompt: "use just", transcript_path: transcript(...records) };
    expect(await resultsOf(codex, input)).toMatchObject(results);
  });
});

describe("Gemini CLI", () => {
  const after = PAYLOADS.gemini.after("1", "make", 0, "");

  test.each([
    geminiShell("Output: (empty)", "Signal: 15"),
    geminiShell("Command moved to background (PID: 11484). Output hidden. Press Ctrl+B to view."),
    { llmContent: "Command was cancelled by user before it could complete." },
    { llmContent: "Denied", error: { message: "Denied by policy", type: "policy_violation" } },
  ])("a command that did not run to its end has no result: %j", async (tool_response) => {
    expect(await gemini.read({ ...after, tool_response })).toBeUndefined();
  });

  test.each([
    [["Output: no", "Exit Code: 3"], "no\nExit Code: 3", 0],
    [["Output: no", "Exit Code: 3"], [[{ text: "no" }], [{ text: "Exit Code: 3  " }]], 0],
    [["Output: no", "Exit Code: 3"], "no", 3],
    [["Output: no", "Exit Code: 3", "Exit Code: 3"], "no\nExit Code: 3", 3],
  ])("%j, shown to the user as %j, exited with %i", async (lines, returnDisplay, exit_code) => {
    const tool_response = { ...geminiShell(...lines), returnDisplay };
    expect(await resultsOf(gemini, { ...after, tool_response })).toMatchObject([{ exit_code }]);
  });

  test("another tool's error is its output", async () => {
    const tool_response = { error: { message: "File not found: /project/nope", type: "file_not_found" } };
    const input = { ...after, tool_name: "read_file", tool_input: { file_path: "nope" }, tool_response };
    expect(await resultsOf(gemini, input)).toMatchObject([
      { tool: "read_file", action: '{"file_path":"nope"}', ok: false, output: "File not found: /project/nope" },
    ]);
  });

  test("one event always gives one id, and another time or command gives another", async () => {
    const inputs = [after, after, PAYLOADS.gemini.after("2", "make", 0, ""), PAYLOADS.gemini.after("1", "ls", 0, "")];
    const ids = await Promise.all(inputs.map(async (input) => (await resultsOf(gemini, input))[0].call_id));
    expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 0, 2, 3]);
  });

  test("context with a redirect says how to read Gemini's escapes; other context and denials are left alone", () => {
    const added = (context) => gemini.write(after, { context }).hookSpecificOutput.additionalContext;
    for (const context of ["fix: make 2>&1", "fix: psql < dump.sql"]) {
      const [first, note] = added(context).split("\n");
      expect([first, note]).toEqual([context, expect.stringMatching(/^[^<>]*&lt;[^<>]*&gt;[^<>]*$/)]);
    }
    expect(added("fix: make && ls")).toBe("fix: make && ls");
    expect(gemini.write(after, { deny: "fix: make 2>&1" }).reason).toBe("fix: make 2>&1");
  });

  test("the briefing is taken off the first prompt", async () => {
    const prompt = "<hook_context>a\nlesson</hook_context>\n\nSay hello.";
    expect(await gemini.read({ hook_event_name: "BeforeAgent", prompt })).toMatchObject({ prompt: "Say hello." });
  });
});

describe("Cursor", () => {
  const here = PAYLOADS.cursor.place("s", "/c:/project");
  const before = { ...here, ...PAYLOADS.cursor.before("1", "make") };
  const failure = { ...before, hook_event_name: "postToolUseFailure", failure_type: "error", error_message: "no rule" };

  test("its payloads get the same treatment through Claude Code's hooks", async () => {
    expect(await cursor.read(failure)).toMatchObject({
      cwd: "c:/project",
      results: [{ ok: false, output: "no rule" }],
    });
    expect(await claude.read(failure)).toEqual(await cursor.read(failure));
    expect(claude.write(before, { deny: "why" })).toMatchObject({ permission: "deny", agent_message: "why" });
  });

  test("the sentence that stands in for no output gives the exit code, and is not taken for output", async () => {
    expect(await resultsOf(cursor, { ...failure, error_message: "Command failed with exit code 130" })).toMatchObject([
      { ok: false, exit_code: 130, output: "" },
    ]);
    const error_message = "Command failed with exit code 2\nsee the log";
    expect(await resultsOf(cursor, { ...failure, error_message })).toMatchObject([{ output: error_message }]);
  });

  test.each([
    { is_interrupt: true },
    { failure_type: "permission_denied" },
    { error_message: "mistake-memory stopped this call" },
    { hook_event_name: "postToolUse", tool_output: "no exit code here" },
  ])("a call with %j has no result", async (fields) => {
    expect(await cursor.read({ ...failure, ...fields })).toBeUndefined();
  });
});
