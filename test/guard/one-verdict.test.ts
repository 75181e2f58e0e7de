import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { MAX_COMMANDS } from "../../src/calls/bash.js";
import { saveStoredProjectState } from "../../src/guard/storage/state.js";
import { addOffEntry, removeOffEntry } from "../../src/settings/switched-off.js";
import { countNotes } from "../../src/store/queries/notes.js";
import { hookedAgent } from "../support/guard.js";
import { DAY_MS, manualClock, NPM, scratch } from "../support/memory.js";
import { cliJson } from "../support/processes.js";
import { agentInRepository, repositoryWith } from "../support/repository.js";

const PYTHON = ["python a.py", "bash: python: command not found", "python3 a.py"];
const TEST_FIRST = { command: "git commit", unless_after: "npm test" };
const range = (count) => Array.from({ length: count }, (_, n) => n);
const latestReasons = async (agent) => (await agent.call("denials", { project: "shop" })).denials[0].reasons;
const mute = (agent, reasons) => agent.call("muteRules", { project: "shop", ids: reasons.map(({ id }) => id) });

describe("mutes", () => {
  test("a denial lists both a rule and a learned mistake, and the call passes when they are muted", async () => {
    const agent = await agentInRepository();
    await agent.learns(...PYTHON);
    await agent.forbid({ command: "python" });
    expect(await agent.answerTo("python b.py")).toBe("deny");
    const reasons = await latestReasons(agent);
    expect(reasons.map(({ kind }) => kind)).toEqual(["rule", "cue"]);
    await mute(agent, reasons);
    expect(await agent.answerTo("python b.py")).toBe("silence");
    expect(await agent.as({ session: "later" }).start()).toEqual([]);
  });

  test("a denial's row names the rule as it is now, if that was edited since", async () => {
    const agent = await agentInRepository();
    const { id } = await agent.forbid({ command: "git push --force" });
    await agent.before("git push --force");
    await agent.memory.revise({ id, change: "edit", when: { command: "git push" } });
    await mute(agent, await latestReasons(agent));
    expect(await agent.answerTo("git push --force")).toBe("silence");
  });

  test("a muted rule is not briefed, shared or told at a prompt, and stays muted through a rename", async () => {
    const agent = await agentInRepository();
    await agent.memory.recordMistake({ ...NPM, project: "shop", when: { command: "npm install" } });
    const told = async (project = "shop") => [
      (await agent.as({ project, session: crypto.randomUUID() }).start()).length,
      (await agent.call("shareable", { project })).lessons.length,
      (await agent.memory.recall({ project, query: "npm install", unasked: true })).lessons.length,
    ];
    expect(await told()).toEqual([1, 1, 1]);
    await mute(agent, (await agent.call("rules", { project: "shop" })).rules);
    expect(await told()).toEqual([0, 0, 0]);
    await agent.memory.renameProject({ from: "shop", to: "store" });
    expect(await told("store")).toEqual([0, 0, 0]);
  });

  test("a mute survives a salvage, and an import into a store that has lessons of its own", async () => {
    const [store, other, log] = ["a.db", "b.db", "log.ndjson"].map((name) => join(scratch(), name));
    const agent = await agentInRepository({}, { store });
    await agent.forbid({ command: "make deploy" });
    await mute(agent, (await agent.call("rules", { project: "shop" })).rules);
    await agent.memory.close();
    const run = (at, ...args) => cliJson([...args, "--store", at, "--embedder", "none"]);

    await run(store, "export", "--format", "ndjson", "--project", "*", "--output", log);
    const importer = await hookedAgent({ store: other });
    await importer.memory.recordMistake({ ...NPM, project: "shop" });
    await run(other, "import", log);
    expect(await importer.answerTo("make deploy")).toBe("silence");

    const salvaged = join(scratch(), "salvaged.db");
    await run(store, "doctor", "--salvage", salvaged);
    const { rules } = await (await hookedAgent({ store: salvaged })).call("rules", { project: "shop" });
    expect(rules).toMatchObject([{ muted: true }]);
  });

  test("a mute that format 3 kept with the counts holds, and is logged when a session starts", async () => {
    const agent = await agentInRepository();
    await agent.forbid({ command: "make deploy" });
    const [{ id }] = (await agent.call("rules", { project: "shop" })).rules;
    const state = { odds: {}, counts: {}, rules: { [id]: { stopped: 2, overridden: 0, muted: true } } };
    await agent.context.store.write((tx) => saveStoredProjectState(tx, { project: "shop" }, state, Date.now()));
    await agent.works("ls");
    expect(await agent.answerTo("make deploy")).toBe("silence");
    await agent.start();
    const types = [];
    for await (const line of agent.exportLog(undefined)) types.push(JSON.parse(line).type);
    expect(types).toContain("mute");
    await agent.call("muteRules", { project: "shop", ids: [id], muted: false });
    expect(await agent.answerTo("make deploy")).toBe("deny");
  });
});

describe("`check` agrees with the hook", () => {
  test("where guard_mode is off, or the project is", async () => {
    const [off, on] = [await agentInRepository({}, { guard_mode: "off" }), await agentInRepository()];
    for (const agent of [off, on]) await agent.forbid({ command: "make deploy" });
    expect(await off.check("make deploy")).toMatchObject({ verdict: "pass", switched_off: "guard_mode is off." });
    addOffEntry({ project: "shop" });
    const whileOff = await on.check("make deploy").finally(() => removeOffEntry({ project: "shop" }));
    expect(whileOff).toMatchObject({ verdict: "pass", switched_off: expect.stringContaining("is off for shop") });
    expect((await on.check("make deploy")).verdict).toBe("block");
  });

  test("on a repair", async () => {
    const agent = await hookedAgent({ guard_mode: "repair" });
    await agent.learns(...PYTHON);
    const later = agent.as({ session: "later" });
    expect((await later.check("python b.py")).rewrite).toBe("python3 b.py");
    expect((await later.before("python b.py")).rewrite).toBe("python3 b.py");
  });
});

test("a rule's denial that the agent heeds is counted, and so is a step that guard() blocks", async () => {
  const agent = await agentInRepository({}, { project: "shop", guard_mode: "block" });
  await agent.forbid({ command: "npm install" });
  await agent.before("npm install");
  await agent.works("pnpm install");
  const step = agent.memory.guard(() => "ran", { policy: "block" });
  await expect(step("npm install left-pad")).rejects.toMatchObject({ code: "blocked" });
  expect((await agent.memory.stats()).guard).toMatchObject({ denials: 2, warned_changed: 1 });
  const { denials } = await agent.call("denials", { project: "shop" });
  expect(denials.map(({ action }) => action).sort()).toEqual(["npm install", "npm install left-pad"]);
  expect((await agent.call("rules")).rules).toMatchObject([{ stopped: 2 }]);
});

test("a build that has worked before and fails once in the wrong folder is not denied", async () => {
  const agent = await hookedAgent();
  for (const n of range(5)) await agent.as({ session: `s${n}` }).works("cargo test");
  await agent.fails("cargo test", "error: could not find `Cargo.toml` in `/elsewhere/shop` or any parent directory");
  expect(await agent.answerTo("cargo test")).not.toBe("deny");
});

describe("what a session has done", () => {
  test("is kept for each worktree", async () => {
    const agent = await agentInRepository();
    await agent.forbid(TEST_FIRST);
    const [a, b] = [agent.as({ agent: "a" }), agent.as({ agent: "b", cwd: repositoryWith().root })];
    for (const each of [a, b]) await each.works("echo x > a.js");
    await a.works("npm test");
    await b.works("echo y > a.js");
    expect([(await a.before("git commit")).deny, (await b.before("git commit")).deny]).toEqual([
      undefined,
      expect.any(String),
    ]);
  });

  test("includes a check between two long here-documents", async () => {
    const agent = await agentInRepository();
    await agent.forbid(TEST_FIRST);
    const text = "a line of text\n".repeat(700);
    await agent.works(`cat > a.js <<'E'\n${text}E\nnpm test && cat <<E\n${text}E`);
    expect(await agent.before("git commit")).toEqual({});
  });

  test("has the open failures of 16 subagents, each of which then learns its fix", async () => {
    const agent = await hookedAgent();
    const subagents = range(16).map((n) => agent.as({ agent: `a${n}` }));
    for (const [n, each] of subagents.entries())
      await each.fails(`npm run lint${n}`, `npm error Missing script: "lint${n}"`);
    for (const [n, each] of subagents.entries()) await each.works(`npm run lint${n}:js`);
    expect((await agent.lessons()).filter((line) => /→ npm run lint\d+:js/.test(line))).toHaveLength(16);
  });

  test("outlasts the sessions of a clock that ran ahead, and many small projects keep to the cap", async () => {
    const clock = manualClock();
    const agent = await agentInRepository({}, { clock });
    await agent.forbid(TEST_FIRST);
    const work = (n) => agent.as({ project: `p${n}`, session: `s${n}`, cwd: undefined }).works("ls");
    clock.advance(365);
    for (const n of range(320)) await work(n);
    clock.advance(-365);
    await agent.works("npm test");
    for (const n of range(20)) await work(400 + n);
    expect(await agent.hook({ call: { tool: "bash", action: "git commit" }, at: +clock() + DAY_MS })).toEqual({});
    expect(await agent.context.store.read((tx) => countNotes(tx, "session", undefined))).toBe(300);
  });
});

describe("a large call", () => {
  const filler = (count) =>
    range(count)
      .map((n) => `echo ${n}`)
      .join("\n");
  test.each([
    ["the 129th command", `${filler(128)}\nmake deploy`],
    [
      "the last of 1,000 files",
      `rm ${range(999)
        .map((n) => `f${n}.txt`)
        .join(" ")} secrets/key.pem`,
    ],
    [
      "the middle of 1.8 MB",
      ["a", "b"].map((name) => `cat > ${name} <<'E'\n${"some text\n".repeat(90_000)}E`).join("\nmake deploy\n"),
    ],
  ])("is denied for a breach in %s", async (_, action) => {
    const agent = await agentInRepository();
    await agent.forbid({ command: "make deploy" });
    await agent.forbid({ file: "secrets/**" });
    expect(await agent.answerTo(action)).toBe("deny");
  });

  test("is said to be unchecked past the limit", async () => {
    const agent = await agentInRepository();
    await agent.forbid({ command: "make deploy" });
    expect(await agent.before(`${filler(MAX_COMMANDS)}\nmake deploy`)).toEqual({
      notice: expect.stringContaining("checked only a part"),
    });
  });
});
