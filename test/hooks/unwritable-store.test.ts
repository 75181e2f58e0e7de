import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { memoryFor, scratch } from "../support/memory.js";
import { cli } from "../support/processes.js";
import { repositoryWith } from "../support/repository.js";

const bash = (command) => ({ tool_name: "Bash", tool_input: { command } });
const before = (command) => ({ hook_event_name: "PreToolUse", ...bash(command) });
const passed = (command) => ({ hook_event_name: "PostToolUse", ...bash(command), tool_response: { stdout: "" } });

/** A store with some rules, and the hook of a machine that uses it. */
async function machine() {
  const [store, home] = [join(scratch(), "memory.db"), scratch()];
  const { root: cwd } = repositoryWith({ "AGENTS.md": "Never run `make deploy`.\n" });
  const memory = await memoryFor({ store, project: "shop", embedder: "none" });
  const forbid = (when, more) => memory.recordMistake({ action: when.command, feedback: "not allowed", when, ...more });
  await forbid({ command: "npm install" });
  await forbid({ command: "git push --force" }, { severity: "critical" });
  await forbid({ command: "git commit", unless_after: "npm test" });
  const env = { HOME: home, XDG_CACHE_HOME: join(process.env.HOME, ".cache") };
  const hook = async (event, at = store) => {
    const input = JSON.stringify({ session_id: "s", cwd, ...event });
    const { stdout } = await cli(["hook", "claude", "--store", at, "--project", "shop"], { input, cwd, env });
    const { hookSpecificOutput, systemMessage = "" } = JSON.parse(stdout || "{}");
    return {
      decision: hookSpecificOutput?.permissionDecision,
      notice: systemMessage,
      context: hookSpecificOutput?.additionalContext,
    };
  };
  const lock = () => {
    const other = new Sqlite(store);
    onTestFinished(() => other.close());
    other.exec("begin immediate");
    return () => other.exec("rollback");
  };
  return { home, memory, hook, lock };
}

test("while the store is locked, rules deny, a repeat goes through, and the person is told once", async () => {
  const { hook, lock } = await machine();
  const unlock = lock();
  const answers = [];
  for (const command of ["npm install", "git push --force", "make deploy", "npm install", "ls"])
    answers.push(await hook(before(command)));
  expect(answers.map(({ decision }) => decision)).toEqual(["deny", "ask", "deny", undefined, undefined]);
  expect(answers.map(({ notice }) => notice.includes("stopped learning"))).toEqual([true, false, false, false, false]);
  expect((await hook({ hook_event_name: "SessionStart", source: "startup", session_id: "t" })).context).toContain(
    "npm install",
  );
  unlock();
  expect((await hook(before("make deploy"))).notice).toContain("let a repeated call through");
});

test("a check that passes during a lock counts at once, and is stored when the lock ends", async () => {
  const { hook, lock, memory } = await machine();
  const unlock = lock();
  for (const command of ["echo x > a.js", "npm test"]) await hook(passed(command));
  expect((await hook(before("git commit"))).decision).toBeUndefined();
  unlock();
  await expect.poll(async () => (await memory.stats()).guard.calls).toBe(2);
  expect((await hook(before("git commit"))).decision).toBeUndefined();
});

test("where not even a mark can be kept, a rule denies every time", async () => {
  const { hook, lock, home } = await machine();
  mkdirSync(join(home, ".local/share/mistake-memory"), { recursive: true });
  writeFileSync(join(home, ".local/share/mistake-memory/servers"), "a file in the place of the folder");
  lock();
  for (const _ of ["first", "repeated"])
    expect(await hook(before("npm install"))).toMatchObject({
      decision: "deny",
      notice: expect.stringContaining("stopped learning"),
    });
});

test("the rules of instruction files hold when the store cannot be opened", async () => {
  const { hook } = await machine();
  const damaged = join(scratch(), "damaged.db");
  writeFileSync(damaged, "no database ".repeat(100));
  expect(await hook(before("make deploy"), damaged)).toMatchObject({
    decision: "deny",
    notice: expect.stringContaining("stopped learning"),
  });
});
