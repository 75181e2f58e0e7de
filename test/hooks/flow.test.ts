import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { userFolders } from "../../src/settings/machine.js";
import { memoryFor, NPM, SALT, scratch, scratchStore } from "../support/memory.js";
import { cli } from "../support/processes.js";

const before = (command, session_id = "a") => ({
  hook_event_name: "PreToolUse",
  session_id,
  tool_name: "Bash",
  tool_input: { command },
});

async function hookWith(lessons, ...flags) {
  const store = scratchStore();
  const memory = await memoryFor({ store });
  await memory.recordMany(lessons);
  const hook = async (event) => {
    const { code, stdout } = await cli(["hook", "claude", "--store", store, "--project=test", ...flags], {
      input: typeof event === "string" ? event : JSON.stringify(event),
    });
    expect(code).toBe(0);
    return stdout && JSON.parse(stdout).hookSpecificOutput;
  };
  return { store, memory, hook };
}

test("a warning is given once in a session, and with nothing to say nothing is printed", async () => {
  const { hook } = await hookWith([NPM]);
  expect(await hook(before("npm install"))).toEqual({
    hookEventName: "PreToolUse",
    additionalContext: expect.stringContaining("fix: pnpm install"),
  });
  expect([await hook(before("npm install lodash")), await hook(before("ls"))]).toEqual(["", ""]);
  expect((await hook(before("npm install", "b"))).additionalContext).toContain("pnpm");
});

test("a call is denied once, even after the briefing named it, and goes through when repeated", async () => {
  const { hook, memory } = await hookWith([{ ...NPM, severity: "critical" }]);
  const start = { hook_event_name: "SessionStart", session_id: "a" };
  expect((await hook(start)).additionalContext).toContain("pnpm install");
  expect(await hook(before("npm install"))).toMatchObject({
    permissionDecision: "deny",
    permissionDecisionReason: expect.stringContaining("fix: pnpm install"),
  });
  expect(await hook(before("npm install"))).toBe("");
  await hook({ ...before("npm install"), hook_event_name: "PostToolUse", tool_use_id: "1", tool_response: {} });
  expect((await memory.stats()).guard).toMatchObject({ denials: 1, denials_overridden: 1, warned_succeeded: 1 });
});

test("a denied call counts as changed when the next is another, also where the stored counts lack that field", async () => {
  const { hook, memory, store } = await hookWith([{ ...NPM, severity: "critical" }]);
  await hook(before("npm install"));
  const db = new Database(store);
  db.exec("update notes set value = json_remove(value, '$.counts.warned_changed') where shelf = 'project'");
  db.close();
  expect((await memory.stats()).guard).toMatchObject({ denials: 1, warned_changed: 0 });
  for (const tool_use_id of ["1", "2"])
    await hook({ ...before("pnpm install"), hook_event_name: "PostToolUse", tool_use_id, tool_response: {} });
  expect((await memory.stats()).guard).toMatchObject({ denials_overridden: 0, warned_changed: 1 });
});

test.each([
  ["warn", { additionalContext: expect.any(String), hookEventName: "PreToolUse" }],
  ["off", ""],
])("guard mode %s never denies", async (mode, expected) => {
  const { hook } = await hookWith([{ ...NPM, severity: "critical" }], "--guard-mode", mode);
  expect(await hook(before("npm install"))).toEqual(expected);
});

test("a prompt gets the lessons that fit it, once; with no model on disk it matches by keywords and downloads nothing", async () => {
  const prompt = (text) => ({ hook_event_name: "UserPromptSubmit", session_id: "a", prompt: text });
  const { hook } = await hookWith([NPM, SALT]);
  const { additionalContext } = await hook(prompt("please add more salt"));
  expect([additionalContext.includes("too salty"), additionalContext.includes("pnpm")]).toEqual([true, false]);
  expect([await hook(prompt("please add more salt")), await hook(prompt("rename the login button"))]).toEqual(["", ""]);

  const folder = scratch();
  const bare = await hookWith([NPM], "--model-dir", folder);
  expect((await bare.hook(prompt("npm install in the workspace"))).additionalContext).toContain("pnpm install");
  expect(readdirSync(folder)).toEqual([]);
});

test("a prompt leaves the vectors of another embedder alone", async () => {
  const store = scratchStore();
  const memory = await memoryFor({
    store,
    embedder: { id: "own", embed: async (texts) => texts.map((text) => [text.length, 1]) },
  });
  await memory.recordMistake(NPM);
  const input = JSON.stringify({
    hook_event_name: "UserPromptSubmit",
    session_id: "a",
    prompt: "npm install in the workspace",
  });
  expect((await cli(["hook", "claude", "--store", store, "--project", "test"], { input })).stdout).toContain(
    "pnpm install",
  );
  expect((await memory.stats()).health).toMatchObject({ embedder: "own", pending: 0 });
});

test("a huge output is kept by its head and tail, and the fix is offered after the failure", async () => {
  const { hook } = await hookWith([{ action: "jest", feedback: "sh: 1: jest: not found", fix: "npx jest" }]);
  const error = `Exit code 127\n${"compiling\n".repeat(600_000)}sh: 1: jest: not found`;
  const { additionalContext } = await hook({
    ...before("tsc && jest"),
    hook_event_name: "PostToolUseFailure",
    tool_use_id: "1",
    error,
  });
  expect(additionalContext).toMatch(/fixed before[\s\S]*fix: npx jest/);
});

test("a damaged code cache is replaced", async () => {
  const { hook } = await hookWith([NPM]);
  await hook(before("ls"));
  const { cache } = userFolders();
  for (const name of readdirSync(cache).filter((each) => each.startsWith("hook-")))
    writeFileSync(join(cache, name), "rubbish");
  expect((await hook(before("npm install"))).additionalContext).toContain("pnpm");
});
