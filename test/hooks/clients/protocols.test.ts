import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, cliJson } from "../../support/processes.js";
import { claudeRejection, folder, PAYLOADS } from "./payloads.js";

const MISTAKE = "greet --name world";
const FIX = "sh greet --name world";
const NOT_FOUND = "bash: line 1: greet: command not found";
const fix = expect.stringContaining("- greet: command not found → sh greet\n");
const reason = expect.stringMatching(/^mistake-memory.*sh greet/s);
const notice = "mistake-memory stopped a known mistake: greet: command not found → sh greet";

const CLAUDE = {
  briefing: { hookSpecificOutput: { hookEventName: "SessionStart", additionalContext: fix } },
  denial: {
    systemMessage: notice,
    hookSpecificOutput: { hookEventName: "PreToolUse", permissionDecision: "deny", permissionDecisionReason: reason },
  },
};
const CURSOR = {
  briefing: { additional_context: fix },
  denial: { permission: "deny", user_message: notice, agent_message: reason },
};

function newProject(...flags) {
  const project = folder();
  const store = ["--store", join(project, "memory.db")];
  async function send(name, input) {
    const { code, stdout } = await cli(["hook", name, ...store, ...flags], { input: JSON.stringify(input) });
    expect(code).toBe(0);
    return stdout && JSON.parse(stdout);
  }
  const lessons = async (query) => (await cliJson(["recall", query, ...store], { cwd: project })).lessons;
  return { project, send, lessons };
}

test.each([
  ["claude", "claude", CLAUDE],
  ["codex", "codex", CLAUDE],
  ["gemini", "gemini", { ...CLAUDE, denial: { decision: "deny", reason, systemMessage: notice } }],
  ["cursor", "cursor", CURSOR],
  ["claude", "cursor", CURSOR],
  ["copilot", "vscode", CLAUDE],
])("hook %s, run by %s, learns a fix, briefs the next session and denies once", async (name, client, replies) => {
  const { place, start, before, after } = PAYLOADS[client];
  const { project, send } = newProject();
  const hook = (session, fields) => send(name, { ...place(session, project), ...fields });
  async function failAndFix(session) {
    await hook(session, after("1", MISTAKE, 127, NOT_FOUND));
    await hook(session, after("2", FIX, 0, "hello, world"));
  }

  expect(await hook("first", before("1", MISTAKE))).toBe("");
  await failAndFix("first");
  expect(await hook("second", start)).toEqual(replies.briefing);
  await failAndFix("second");
  expect(await hook("third", before("1", MISTAKE))).toEqual(replies.denial);
  expect(await hook("third", before("2", MISTAKE))).toBe("");
});

test("a fix is learned from the output that Cursor puts in a failure's error_message", async () => {
  const { place, start, before, after } = PAYLOADS.cursor;
  const { project, send } = newProject();
  const hook = (session, fields) => send("cursor", { ...place(session, project), ...fields });
  const failure = { hook_event_name: "postToolUseFailure", failure_type: "error", error_message: NOT_FOUND };
  await hook("first", { ...before("1", MISTAKE), ...failure });
  await hook("first", after("2", FIX, 0, "hello, world"));
  expect(await hook("second", start)).toEqual(CURSOR.briefing);
});

test("a failure that Cursor reports to both its own hook and Claude Code's counts once", async () => {
  const { place, after } = PAYLOADS.cursor;
  const { project, send, lessons } = newProject();
  const failure = (id) => ({ ...place("s", project), ...after(id, MISTAKE, 127, NOT_FOUND) });
  await send("cursor", failure("1"));
  await send("claude", failure("1"));
  expect(await lessons(MISTAKE)).toMatchObject([{ action: "greet", frequency: 1 }]);
  await send("cursor", failure("2"));
  expect(await lessons(MISTAKE)).toMatchObject([{ action: "greet", frequency: 2 }]);
});

test.each([
  ["claude", "before"],
  ["codex", "before"],
  ["gemini", "after"],
  ["cursor", "after"],
])("%s is given a warning %s the call, where it can pass it on", async (name, moment) => {
  const { place, before, after } = PAYLOADS[name];
  const { project, send } = newProject("--guard-mode", "warn");
  const hook = (session, fields) => send(name, { ...place(session, project), ...fields });
  await hook("first", after("1", MISTAKE, 127, NOT_FOUND));
  await hook("first", after("2", FIX, 0, "hello, world"));
  const said = {
    before: await hook("second", before("1", MISTAKE)),
    after: await hook("second", after("1", MISTAKE, 127, NOT_FOUND)),
  };
  expect(Object.keys(said).filter((at) => said[at])).toEqual([moment]);
  expect(said[moment].additional_context ?? said[moment].hookSpecificOutput.additionalContext).toContain("sh greet");
});

test("what a user says as they reject a call is recorded as theirs", async () => {
  const { project, send, lessons } = newProject();
  const tool_response = claudeRejection("To tell you how to proceed, the user said:\nthis workspace uses pnpm");
  const tool_calls = [{ ...PAYLOADS.claude.before("1", "npm install"), tool_response }];
  await send("claude", { ...PAYLOADS.claude.place("s", project), hook_event_name: "PostToolBatch", tool_calls });
  expect(await lessons("npm install")).toMatchObject([
    { action: "npm install", feedback: expect.stringContaining("this workspace uses pnpm"), source: "user" },
  ]);
});

test.each([
  ["claude", (reply) => reply.hookSpecificOutput.updatedInput],
  ["gemini", (reply) => reply.hookSpecificOutput.tool_input],
  ["codex", undefined],
  ["cursor", undefined],
])(
  "in repair mode %s gets the corrected call and no decision, or a denial if it cannot take one",
  async (name, inputOf) => {
    const { place, before, after } = PAYLOADS[name];
    const { project, send } = newProject("--guard-mode", "repair");
    const hook = (session, fields) => send(name, { ...place(session, project), ...fields });
    await hook("first", after("1", MISTAKE, 127, NOT_FOUND));
    for (const id of ["2", "3"]) await hook("first", after(id, FIX, 0, "hello, world"));
    const call = before("4", "greet --name moon | tail -1");
    const reply = await hook("second", { ...call, tool_input: { ...call.tool_input, timeout: 5 } });
    expect(JSON.stringify(reply).includes('"deny"')).toBe(!inputOf);
    expect(JSON.stringify(reply)).not.toContain("allow");
    if (inputOf) expect(inputOf(reply)).toEqual({ command: "sh greet --name moon | tail -1", timeout: 5 });
  },
);

test.each(["claude", "codex"])("%s briefs and denies a subagent, and a compacted context, anew", async (name) => {
  const { place, start, before, after } = PAYLOADS[name];
  const { project, send } = newProject();
  const hook = async (fields) => (await send(name, { ...place("s", project), ...fields })).hookSpecificOutput;
  await hook(after("1", MISTAKE, 127, NOT_FOUND));
  await hook(after("2", FIX, 0, "hello, world"));
  for (const [begins, agent_id] of [
    [start, undefined],
    [{ hook_event_name: "SubagentStart" }, "helper"],
    [{ ...start, source: "compact" }, undefined],
  ]) {
    expect(await hook({ ...begins, agent_id })).toEqual({
      hookEventName: begins.hook_event_name,
      additionalContext: fix,
    });
    expect(await hook({ ...before("3", MISTAKE), agent_id })).toMatchObject({ permissionDecision: "deny" });
    expect(await hook({ ...before("4", MISTAKE), agent_id })).toBeUndefined();
  }
});
