import { expect, test } from "vitest";
import { addMissingNotes } from "../../src/store/queries/notes.js";
import { hookedAgent } from "../support/guard.js";
import { NPM, rawStoreBytes, scratchStore } from "../support/memory.js";
import { agentInRepository } from "../support/repository.js";

const NO_PYTHON = ["python a.py", "bash: python: command not found", "python3 a.py"];
const BAD_FLAG = ["gh pr diff 1 --stat", "unknown flag: --stat"];
const RULES = { "AGENTS.md": "# Rules\n\n- Never run `make clean`. The zeppelin cache takes an hour to build.\n" };

const denialsOf = async ({ call }, project = "shop") => (await call("denials", { project, limit: 1000 })).denials;
const cuesOf = async ({ call }, project = "shop") => (await call("cues", { project })).cues;

test("a denial and its override are listed with the call and the reason, and a call that only passes is not", async () => {
  const agent = await agentInRepository(RULES);
  await agent.learns(...NO_PYTHON);
  const { id } = await agent.forbid({ command: "git push" }, { severity: "critical" });
  const at = Date.now();
  const calls = ["ls", "python b.py", "python b.py", "python c.py", "make clean", "make clean", "git push", "git push"];
  for (const [step, action] of calls.entries()) await agent.hook({ call: { tool: "bash", action }, at: at + step });
  await agent.hook({ call: { tool: "bash", action: "git push -u" }, canAsk: true, at: at + 10 });

  const byRule = { kind: "rule", source: "AGENTS.md:3", stops: "running `make clean`" };
  const byCue = { kind: "cue", stops: "calls with `python`", quote: "python: command not found → python3" };
  expect(await denialsOf(agent)).toMatchObject([
    { outcome: "asked", action: "git push -u" },
    { outcome: "denied", action: "git push", times: 2, reasons: [{ lesson_id: id, quote: "The user said not to." }] },
    { outcome: "overridden", action: "make clean", reasons: [byRule] },
    { outcome: "denied", action: "make clean", reasons: [byRule] },
    { outcome: "overridden", action: "python b.py", reasons: [byCue] },
    { outcome: "denied", action: "python b.py", session: "first", times: 1, reasons: [byCue] },
  ]);
});

test("a repair is listed with what ran in the call's place, and a warning is not listed", async () => {
  const [repairing, warning] = [await hookedAgent({ guard_mode: "repair" }), await hookedAgent({ guard_mode: "warn" })];
  for (const agent of [repairing, warning]) {
    await agent.learns(...NO_PYTHON);
    expect((await agent.before("python b.py")).context).toBeDefined();
  }
  expect(await denialsOf(repairing)).toMatchObject([
    { outcome: "repaired", action: "python b.py", rewrite: "python3 b.py" },
  ]);
  expect(await denialsOf(warning)).toEqual([]);
});

test("the list holds no secret, no whole long call and no line of an instruction file, and is not exported", async () => {
  const store = scratchStore();
  const agent = await agentInRepository(RULES, { store });
  const secret = `ghp_${"aB3".repeat(12)}`;
  await agent.before(`GITHUB_TOKEN=${secret} make clean ${"target ".repeat(5000)}`);
  const [{ action }] = await denialsOf(agent);
  expect(action).toMatch(/^GITHUB_TOKEN=\[REDACTED.* make clean target/);
  expect(action.length).toBeLessThanOrEqual(600);
  const bytes = await rawStoreBytes(store);
  expect([secret, "zeppelin", "make clean target"].map((text) => bytes.includes(text))).toEqual([false, false, true]);
  let exported = "";
  for await (const line of agent.exportLog()) exported += line;
  expect([exported.includes('"denials":1'), exported.includes("make clean")]).toEqual([true, false]);
});

test("only the latest 1,000 are kept", async () => {
  const agent = await agentInRepository(RULES);
  const keys = Array.from({ length: 999 }, (_, at) => ({ shelf: "denial", project: "old", key: String(at) }));
  await agent.context.store.write((tx) => addMissingNotes(tx, keys, {}, Date.now() - 1000));
  await agent.stopped(["make clean a", "make clean b", "make clean c"]);
  const { total } = await agent.call("denials", { project: "*", limit: 1 });
  expect([total, (await denialsOf(agent)).length]).toEqual([1000, 3]);
});

test.each([
  ["its project", () => ({ project: "shop" })],
  ["its session", () => ({ session: "first" })],
  ["all that hooks reported", () => ({ source: "hook", project: "shop" })],
  ["the lesson of global that it quotes", (id) => ({ id })],
])("a denial is wiped by a purge of %s, and another project's is kept", async (_, selectors) => {
  const store = scratchStore();
  const agent = await agentInRepository(RULES, { store });
  const { id } = await agent.forbid({ command: "git push" }, { project: "global" });
  await agent.before("git push dirigible");
  await agent.as({ project: "other", session: "second" }).before("make clean");
  expect(await rawStoreBytes(store)).toContain("dirigible");

  const { details } = await agent.memory.purge({ ...selectors(id), dry_run: true });
  expect([details.guard_records > 0, (await denialsOf(agent)).length]).toEqual([true, 1]);
  await agent.memory.purge(selectors(id));
  expect(await denialsOf(agent, "*")).toMatchObject([{ project: "other" }]);
  expect(await rawStoreBytes(store)).not.toContain("dirigible");
});

test("denials and mutes follow a project that is renamed into another", async () => {
  const agent = await hookedAgent();
  const other = agent.as({ project: "store", session: "second" });
  await agent.fails(...BAD_FLAG);
  await other.fails("python a.py", NO_PYTHON[1]);
  expect([await agent.answerTo(BAD_FLAG[0]), await other.answerTo("python b.py")]).toEqual(["deny", "deny"]);
  await agent.call("muteRules", { project: "shop", ids: [(await denialsOf(agent))[0].reasons[0].id] });
  await agent.memory.renameProject({ from: "shop", to: "store" });
  for (const name of ["shop", "store"])
    expect(await denialsOf(agent, name)).toMatchObject([
      { project: "store", action: "python b.py", reasons: [{ muted: false }] },
      { project: "store", action: BAD_FLAG[0], reasons: [{ muted: true }] },
    ]);
  expect(await other.answerTo(BAD_FLAG[0])).toBe("silence");
});

test.each([
  ["a learned flag", (agent) => agent.fails(...BAD_FLAG), "gh pr diff 7 --stat"],
  ["a missing program", (agent) => agent.learns(...NO_PYTHON), "python b.py"],
  [
    "a recorded mistake",
    (agent) => agent.memory.recordMistake({ ...NPM, severity: "high", project: "global" }),
    "npm install",
  ],
  [
    "a mistake that was both recorded and learned",
    async (agent) => {
      await agent.memory.recordMistake({
        action: BAD_FLAG[0],
        feedback: BAD_FLAG[1],
        severity: "critical",
        project: "shop",
      });
      await agent.fails(...BAD_FLAG);
    },
    BAD_FLAG[0],
  ],
  [
    "what two other projects learned of the machine",
    async (agent) => {
      for (const project of ["a", "b"]) await agent.as({ project, session: project }).fails(NO_PYTHON[0], NO_PYTHON[1]);
    },
    "python b.py",
  ],
])("%s is listed as watched, and the id in its denial mutes and unmutes it", async (_, teach, action) => {
  const agent = await hookedAgent();
  await teach(agent);
  expect(await agent.answerTo(action)).toBe("deny");
  const [{ reasons }] = await denialsOf(agent);
  const ids = reasons.map(({ id }) => id);
  expect((await cuesOf(agent)).find(({ id }) => id === ids[0])).toMatchObject({
    verdict: "block",
    flagged: expect.any(Number),
  });

  await agent.call("muteRules", { project: "shop", ids });
  expect(await agent.answerTo(action)).toBe("silence");
  expect(await agent.check(action)).toMatchObject({ verdict: "pass", muted: ids.map(() => ({})) });
  expect((await cuesOf(agent)).filter(({ muted }) => muted).map(({ id }) => id)).toEqual(ids);
  await agent.call("muteRules", { project: "shop", ids, muted: false });
  expect(await agent.answerTo(action)).toBe("deny");
});

test("a muted cue stays muted when its call fails again, and hides no other mistake in the same call", async () => {
  const agent = await hookedAgent();
  await agent.fails(...BAD_FLAG);
  await agent.call("muteRules", { project: "shop", ids: [(await cuesOf(agent))[0].id] });
  await agent.as({ session: "later" }).fails(...BAD_FLAG);
  await agent.learns(...NO_PYTHON);
  expect(await agent.answerTo(BAD_FLAG[0])).toBe("silence");
  const { deny } = await agent.as({ session: "last" }).before(`${BAD_FLAG[0]} && python b.py`);
  expect([deny.includes("python3"), deny.includes("--stat")]).toEqual([true, false]);
});

test("the list of cues says what a new session would be told, and where each holds", async () => {
  const agent = await hookedAgent();
  await agent.learns(...NO_PYTHON);
  await agent.as({ cwd: "/elsewhere/shop/api" }).fails("npm run tests", 'Missing script: "tests"');
  await agent.fails("./deploy.sh --fast", "unknown flag: --fast");
  await agent.memory.recordMistake({ ...NPM, project: "global", source: "user" });
  await agent.memory.recordMistake({
    action: "git push",
    feedback: "no",
    when: { command: "git push" },
    project: "shop",
  });
  const { id } = await agent.memory.recordMistake({ action: "yarn add", feedback: "no yarn", project: "shop" });
  await agent.memory.revise({ id, change: "forget" });

  const { cues, unsure } = await agent.call("cues", { project: "shop" });
  expect(cues.map(({ verdict, stops, scope, source }) => [verdict, stops, scope, source])).toEqual([
    ["block", "calls with `python`", "on this machine", "hook"],
    ["block", "calls with `npm run tests`", "in api", "hook"],
    ["warn", "calls with `npm install`", "in every project", "user"],
  ]);
  expect(unsure).toBe(1);
  const answers = [];
  for (const action of ["python b.py", "cd api && npm run tests", "npm install", "./deploy.sh --fast", "yarn add"])
    answers.push(await agent.answerTo(action));
  expect(answers).toEqual(["deny", "deny", "warn", "silence", "silence"]);
});

test("a `when` can be tried on stored calls and on a given one before it is saved", async () => {
  const agent = await hookedAgent();
  const record = (action, more) => agent.memory.recordMistake({ action, feedback: "no", project: "shop", ...more });
  const { id } = await record("git push origin main", { fix: "git push --dry-run" });
  await record("git push -f");
  await record("git pull");
  const tried = (when, action) => agent.call("tryWhen", { id, when, action });
  expect(await tried({ command: "git push", branch: "main" }, "echo git push")).toEqual({
    stops: "running `git push` on the branch `main`",
    own: { tool: "bash", action: "git push origin main", stopped: true },
    given: { tool: "bash", action: "echo git push", stopped: false },
    others: { tried: 2, stopped: 1, examples: [{ tool: "bash", action: "git push -f", stopped: true }] },
  });
  expect(await tried({ tool: "bash" })).toEqual({ problem: expect.stringContaining("nearly every call") });
  expect((await agent.call("rules", { project: "shop" })).rules).toEqual([]);
});
