import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { rebuildFromLog } from "../../src/lessons/rebuild.js";
import { openLocal } from "../../src/memory/open.js";
import { all, openImportExport } from "../import/run-import.js";
import { derivedTables } from "../support/derived-tables.js";
import { hookedAgent, PYTEST_NOT_FOUND } from "../support/guard.js";
import { actionsOf, manualClock, NPM, SALT, scratch, unsharedStore } from "../support/memory.js";

const MAKE = { action: "make -j", feedback: "out of memory" };
const PUSH = { action: "git push --force", feedback: "it overwrote commits", when: { command: "git push --force" } };

async function open(options = {}) {
  const local = await openLocal({ store: unsharedStore(), project: "new", log_level: "silent", ...options });
  onTestFinished(local.memory.close);
  return { ...local, log: async (project?) => (await all(local.exportLog(project))).join("") };
}

const listed = async (memory, project) => actionsOf(await memory.explore({ view: "list", project })).sort();
const namesIn = async (memory) => (await memory.projects()).projects.map(({ name }) => name).sort();

/** Two projects that share two lessons, one of them in other words, merged on the third day. */
async function merged(options = {}) {
  const clock = manualClock();
  const local = await open({ clock, ...options });
  const { memory } = local;
  const old = { project: "old", session: "in-old" };
  const kept = await memory.recordMistake({ ...NPM, idempotency_key: "same", session: "in-new" });
  await memory.recordMistake(SALT);
  const npm = await memory.recordMistake({ ...NPM, ...old, fix: "pnpm i", idempotency_key: "same" });
  await memory.recordMistake({ ...SALT, ...old, action: "add more salt" });
  const push = await memory.recordMistake({ ...PUSH, ...old });
  await memory.revise({ id: npm.id, change: "link", other_id: push.id, relation: "caused_by" });
  for (const { id } of (await memory.explore({ view: "list", project: "old" })).lessons)
    await memory.revise({ id, change: "pin" });
  await memory.recordMistake({ ...MAKE, project: "old" });
  const { prune_id } = await memory.prune({ project: "old", policy: "strict" });
  clock.advance(2);
  const logBefore = await local.log();
  const reply = await memory.renameProject({ from: "old", to: "new" });
  return { ...local, kept, npm, push, prune_id, reply, logBefore };
}

test("a merge makes one lesson of those that mean the same, and all else follows", async () => {
  const { memory, reply, kept, npm, push, prune_id } = await merged();
  expect(reply).toEqual({ status: "merged", from: "old", to: "new", moved: 4, merged: 2 });
  expect(await namesIn(memory)).toEqual(["new"]);
  expect(await listed(memory, "new")).toEqual([PUSH.action, SALT.action, NPM.action]);

  const [lesson] = (await memory.recall({ query: NPM.action })).lessons;
  expect(lesson).toMatchObject({
    id: kept.id,
    frequency: 2,
    linked: expect.arrayContaining([expect.objectContaining({ id: push.id, relation: "caused_by" })]),
  });
  expect([lesson.fix, ...lesson.other_fixes].sort()).toEqual(["pnpm i", NPM.fix]);
  expect((await memory.revise({ id: npm.id, change: "helpful" })).lesson).toMatchObject({ id: kept.id, pinned: true });
  expect(await memory.recordMistake({ ...SALT, action: "add more salt" })).toMatchObject({ frequency: 3 });
  expect((await memory.check({ action: PUSH.action })).verdict).toBe("block");

  expect((await memory.prune({ undo: prune_id })).details.restored_lessons).toBe(1);
  expect(await listed(memory, "new")).toContain(MAKE.action);
});

test("a rebuild, and an export of the project that is imported, give the same memory", async () => {
  const { context, log } = await merged();
  const tables = await derivedTables(context);
  await context.store.write((tx) => rebuildFromLog(tx));
  expect(await derivedTables(context)).toEqual(tables);

  const copy = await openImportExport({ project: "old" });
  const exported = await log("new");
  expect((await copy.importText("log.ndjson", exported)).errors).toEqual([]);
  expect(await copy.memory.stats()).toMatchObject({ project: "new", lessons: 3 });
  const parsed = (text) => text.trim().split("\n").map(JSON.parse);
  expect(parsed(await copy.exported("ndjson", { project: "new" }))).toEqual(parsed(exported));
});

test("a store that had the log from before follows the rename, and its own new events are taken back", async () => {
  const { log, logBefore, memory } = await merged();
  const other = await openImportExport();
  await other.importText("log.ndjson", logBefore);
  await other.memory.recordMistake({ ...PUSH, project: "old" });
  const unaware = await other.exported("ndjson");
  await memory.recordMistake(PUSH);

  expect((await other.importText("log.ndjson", await log())).errors).toEqual([]);
  expect(await namesIn(other.memory)).toEqual(["new"]);
  expect(await listed(other.memory, "old")).toEqual(await listed(memory, "new"));

  const renamed = await openImportExport();
  await renamed.importText("log.ndjson", await log());
  expect(await renamed.importText("log.ndjson", unaware)).toMatchObject({ errors: [], logs: { imported: 1 } });
  expect(await namesIn(renamed.memory)).toEqual(["new"]);
  expect((await renamed.memory.recall({ query: PUSH.action, project: "new" })).lessons[0].frequency).toBe(3);
});

test("as_of shows the history of both projects, with their lessons still apart", async () => {
  const { memory } = await merged();
  expect(await memory.stats({ as_of: "2026-01-02" })).toMatchObject({ lessons: 5 });
  expect(await memory.stats({ as_of: "2026-01-02", project: "*" })).toMatchObject({ lessons: 5 });
  await memory.renameProject({ from: "new", to: "newer" });
  const { lessons } = await memory.recall({ query: PUSH.action, as_of: "2026-01-02", project: "*" });
  expect(lessons).toMatchObject([{ project: "newer" }]);
});

test.each(["in-old", "in-new"])(
  "a purge of the session %s leaves the other half of a merged lesson",
  async (session) => {
    const { memory, log, context } = await merged();
    await memory.purge({ session });
    const fix = session === "in-old" ? NPM.fix : "pnpm i";
    expect((await memory.recall({ query: NPM.action })).lessons[0]).toMatchObject({ frequency: 1, fix });
    const tables = await derivedTables(context);
    await context.store.write((tx) => rebuildFromLog(tx));
    expect(await derivedTables(context)).toEqual(tables);
    const copy = await openImportExport();
    expect((await copy.importText("log.ndjson", await log())).errors).toEqual([]);
    expect(await listed(copy.memory, "old")).toEqual(await listed(memory, "new"));
  },
);

test("a purge of the old name deletes nothing, and one of the new name all", async () => {
  const { memory, log } = await merged();
  expect((await memory.purge({ project: "old" })).details.events).toBe(0);
  expect((await memory.purge({ project: "new" })).details.lessons).toBe(4);
  expect(await log()).not.toMatch(/pnpm|salt|make/);
  expect((await memory.recordMistake({ ...MAKE, project: "old" })).project).toBe("new");
});

test("a JSON store opens as it was saved", async () => {
  const store = join(scratch(), "lessons.json");
  const { memory, context } = await merged({ store });
  const tables = await derivedTables(context);
  await memory.close();
  const reopened = await open({ store, project: "old" });
  expect(await derivedTables(reopened.context)).toEqual(tables);
  expect(await reopened.memory.stats()).toMatchObject({ project: "new", lessons: 3 });
});

test("an old name leads through later renames, until another project is given it", async () => {
  const { memory, log } = await open({ embedder: "none" });
  const rename = (from, to) => memory.renameProject({ from, to });
  await memory.recordMistake({ ...NPM, project: "a" });
  await memory.recordMistake({ ...MAKE, project: "b" });
  expect(await rename("a", "spare")).toMatchObject({ status: "renamed", moved: 1, merged: 0 });
  await rename("b", "a");
  await rename("spare", "b");
  await memory.recordMistake({ ...SALT, project: "spare" });

  const copy = await openImportExport();
  await copy.importText("log.ndjson", await log());
  for (const each of [memory, copy.memory]) {
    expect(await listed(each, "a")).toEqual([MAKE.action]);
    expect(await listed(each, "b")).toEqual([SALT.action, NPM.action]);
    expect(await listed(each, "spare")).toEqual([SALT.action, NPM.action]);
  }
});

test("what is recorded outside a repository stays in default, after default was renamed", async () => {
  const { memory } = await open({ embedder: "none", project: "default" });
  await memory.recordMistake(NPM);
  await memory.renameProject({ from: "default", to: "notes" });
  expect((await memory.recordMistake(MAKE)).project).toBe("default");
});

test("a record that is under way during a rename ends up under the new name", async () => {
  let onEmbed = async () => {};
  const embed = async (texts) => {
    await onEmbed();
    return texts.map((text) => [1, text.length]);
  };
  const { memory } = await open({ embedder: { id: "test", embed }, project: "old" });
  await memory.recordMistake(NPM);
  onEmbed = async () => {
    onEmbed = async () => {};
    await memory.renameProject({ from: "old", to: "new" });
  };
  expect((await memory.recordMistake(MAKE)).project).toBe("new");
  expect(await namesIn(memory)).toEqual(["new"]);
});

test("a split sets apart the wording that a merge of projects brought in, and no copy of the same text", async () => {
  const { memory, kept } = await merged();
  await expect(memory.revise({ id: kept.id, change: "split" })).rejects.toThrow(/none that was merged in/);
  const [{ id }] = (await memory.recall({ query: SALT.action })).lessons;
  await memory.revise({ id, change: "split" });
  expect(await listed(memory, "new")).toEqual(["add more salt", PUSH.action, SALT.action, NPM.action]);
});

test("wordings that were split stay apart", async () => {
  const { memory } = await open();
  await memory.recordMistake(SALT);
  await memory.recordMistake({ ...SALT, project: "old" });
  const { id } = await memory.recordMistake({ ...SALT, action: "add more salt", project: "old" });
  await memory.revise({ id, change: "split", wording: "add more salt" });
  await memory.renameProject({ from: "old", to: "new" });
  expect(await listed(memory, "new")).toEqual(["add more salt", SALT.action]);
});

test("the guard keeps what it learned in both, and its counts", async () => {
  const agent = await hookedAgent({ embedder: "local" });
  const old = agent.as({ project: "old", session: "earlier" });
  await agent.fails(...PYTEST_NOT_FOUND);
  await old.fails("pytest", "zsh: command not found: pytest", 127);
  await agent.fails("gh pr diff 1 --stats", "unknown flag: --stats");
  await old.learns("gh pr diff 1 --stat", "unknown flag: --stat", "gh pr diff 1 --name-only");
  expect(await agent.answerTo("gh pr diff 2 --stat")).toBe("silence");
  const { guard } = await agent.memory.stats({ project: "*" });

  expect(await agent.memory.renameProject({ from: "old", to: "shop" })).toMatchObject({ moved: 2, merged: 1 });
  expect((await agent.memory.stats({ project: "shop" })).guard).toEqual(guard);
  expect((await agent.as({ session: "later" }).before("gh pr diff 2 --stat")).deny).toContain("--name-only");
  await agent.as({ session: "last" }).fails(...PYTEST_NOT_FOUND);
  expect((await agent.memory.recall({ query: "pytest", project: "shop" })).lessons).toMatchObject([{ frequency: 3 }]);
});

test("a rule that was muted stays muted", async () => {
  const { memory, call } = await open({ embedder: "none" });
  await memory.recordMistake({ ...PUSH, project: "old" });
  const { rules } = await call("rules", { project: "old" });
  await call("muteRules", { project: "old", ids: [rules[0].id] });
  await memory.renameProject({ from: "old", to: "new" });
  expect((await call("rules")).rules).toMatchObject([{ muted: true }]);
});

test("a rename that makes no sense is refused, and changes nothing", async () => {
  const { memory, log } = await open({ embedder: "none" });
  await memory.recordMistake({ ...NPM, project: "old" });
  await memory.renameProject({ from: "old", to: "new" });
  const before = await log();
  for (const [from, to, message] of [
    ["new", "new", /the same/],
    ["typo", "new", /no project "typo"/],
    ["old", "other", /already been renamed to "new"/],
    ["new", "global", /"to" must name one project/],
    ["*", "new", /"from" must name one project/],
    ["new", " ", /"to"/],
  ])
    await expect(memory.renameProject({ from, to })).rejects.toThrow(message);
  expect(await log()).toBe(before);
});
