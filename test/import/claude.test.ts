import fc from "fast-check";
import { expect, test } from "vitest";
import { claudeResults, readTranscript } from "../../src/clients/claude-code/transcript.js";
import { AT, all, claudeCall } from "./records.js";

const read = (records) => all(claudeResults(records));
const failing = (text, more) => read(claudeCall("t1", "Bash", { command: "make" }, text, { is_error: true, ...more }));
const REFUSAL = "The user doesn't want to proceed with this tool use. The tool use was rejected.";

test("results are paired with their calls, in the order that they ended", async () => {
  const [make, made] = claudeCall("t1", "Bash", { command: "make" }, "Exit code 2\nno rule", { is_error: true });
  const [look, seen] = claudeCall("t2", "Read", { file_path: "a" }, [{ type: "text", text: "hi" }, { type: "image" }]);
  const place = { session: "s1", cwd: "/app", at: AT };
  expect(await read([make, look, seen, { ...made, cwd: "/elsewhere" }, made])).toEqual([
    { call_id: "t2", tool: "Read", action: '{"file_path":"a"}', ok: true, output: "hi", ...place },
    { call_id: "t1", tool: "bash", action: "make", ok: false, exit_code: 2, output: "no rule", ...place },
  ]);
});

test.each([
  ["<tool_use_error>String not found.</tool_use_error>", { output: "String not found." }],
  ["Exit code 1", { exit_code: 1, output: "" }],
  ["Exit code 1\nboom\n\n<system-reminder>\na hook's words\n</system-reminder>", { output: "boom" }],
  ["Exit code 1\nPermission to use the port was denied", { output: "Permission to use the port was denied" }],
  ["Exit code 127\nmistake-memory: command not found", { exit_code: 127 }],
  [`${REFUSAL} STOP what you are doing.`, { rejected: true, output: "" }],
  [`${REFUSAL} To tell you how to proceed, the user said:\nuse just`, { rejected: true, output: "use just" }],
  ["Permission for this tool use was denied. The user said:\nnot here", { rejected: true, output: "not here" }],
])("the error %j is read without its framing", async (text, expected) => {
  expect(await failing(text)).toMatchObject([{ ok: false, ...expected }]);
});

test("the user's feedback is taken from its own field", async () => {
  expect(await failing(REFUSAL, { userFeedback: "use just", toolDenialKind: "user-rejected" })).toMatchObject([
    { rejected: true, output: "use just" },
  ]);
});

test.each([
  "[Request interrupted by user for tool use]",
  "Exit code 137\n[Request interrupted by user for tool use]",
  "The user doesn't want to take this action right now. STOP what you are doing.",
  "<tool_use_error>Sibling tool call errored</tool_use_error>",
  "<tool_use_error>Cancelled: parallel tool call Bash(ls) errored</tool_use_error>",
  "Permission to use Bash with command make has been denied.",
  "Claude requested permissions to use Bash, but you haven't granted it yet.",
  "This command requires approval",
  "PreToolUse:Bash hook error: not on a Friday",
  "mistake-memory: this failed before. To tell you how to proceed, the user said: no",
  "mistake-memory stopped this call once.",
])("%j is no result", async (text) => {
  expect(await failing(text)).toEqual([]);
});

test("a marked denial and a command sent to the background are no results", async () => {
  expect(await failing("any wording", { toolDenialKind: "permission-rule" })).toEqual([]);
  const more = { toolUseResult: { backgroundTaskId: "b1" } };
  expect(await read(claudeCall("t1", "Bash", { command: "make" }, "Running", more))).toEqual([]);
});

test("a result with any value in its fields is still well formed", async () => {
  await fc.assert(
    fc.asyncProperty(fc.jsonValue(), fc.boolean(), async (odd, is_error) => {
      const records = [odd, ...claudeCall("t1", "Bash", odd, odd, { is_error, at: odd, cwd: odd })];
      expect(await read(records)).toMatchObject([{ action: expect.any(String), output: expect.any(String) }]);
    }),
  );
});

test("a plan that the user turns down is no mistake", async () => {
  expect(await read(claudeCall("t1", "ExitPlanMode", { plan: "x" }, REFUSAL, { is_error: true }))).toEqual([]);
});

test("nor is a call that was queued behind that plan, whatever the user says next", async () => {
  const batch = [
    ...claudeCall("t1", "ExitPlanMode", { plan: "x" }, REFUSAL, { is_error: true }),
    ...claudeCall("t2", "Bash", { command: "make" }, REFUSAL, { is_error: true }),
  ];
  for (const { type, message } of batch) if (type === "assistant") message.id = "m1";
  const feedback = { type: "user", timestamp: AT, message: { content: "add tests to the plan" } };
  expect(await read(batch)).toEqual([]);
  expect(await all(readTranscript([...batch, feedback]))).toEqual([]);
});

test("of a batch that is refused, only the call that the user saw is a rejection", async () => {
  const batch = ["t1", "t2"].flatMap((id) => claudeCall(id, "Bash", { command: id }, REFUSAL, { is_error: true }));
  for (const { type, message } of batch) if (type === "assistant") message.id = "m1";
  expect(await read(batch)).toMatchObject([{ call_id: "t1", rejected: true }]);
  const answer = { type: "user", timestamp: AT, message: { content: "use just" } };
  expect(await all(readTranscript([...batch, answer]))).toMatchObject([{ call_id: "t1", output: "use just" }]);
});

test.each([
  ["use just", "2026-03-01T10:01:00Z", "use just"],
  ["now the docs", "2026-03-01T12:00:00Z", ""],
  ["<command-name>/clear</command-name>", "2026-03-01T10:01:00Z", ""],
])("after a plain no, the prompt %j at %s gives the reason %j", async (prompt, timestamp, output) => {
  const said = (content) => ({ type: "user", timestamp, message: { content } });
  const records = [
    ...claudeCall("t1", "Bash", { command: "make" }, REFUSAL, { is_error: true }),
    said([{ type: "text", text: "[Request interrupted by user for tool use]" }]),
    said(prompt),
  ];
  expect(await all(readTranscript(records))).toMatchObject([{ rejected: true, output }]);
});

test.each(["2026-03-01 10:00:00", "2026-03-01T11:00:00+01:00"])("the time %s is read", async (at) => {
  expect(await failing("boom", { at })).toMatchObject([{ at: AT }]);
});
