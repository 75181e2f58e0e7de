import { expect, onTestFinished, test } from "vitest";
import { openHandle } from "../../src/memory/open.js";
import { graphWithoutVersions } from "../support/derived-tables.js";
import { memoryFor, NPM, unsharedStore } from "../support/memory.js";

const YARN = { action: "yarn add x", feedback: "yarn: command not found", fix: "pnpm add x" };
const open = () => memoryFor({ embedder: "none" });
const lessonIn = async (memory, id) => (await memory.explore({ view: "lesson", id })).lesson;

test("a lesson keeps its edited words and its fix through merges, and a split gives each its own back", async () => {
  const memory = await open();
  const bun = { action: "bun install", feedback: "bun is not set up", fix: "pnpm i", situation: "Setting up" };
  const [yarn, { id }, third] = await memory.recordMany([{ ...YARN, outcome: "no package" }, NPM, bun]);
  await memory.revise({ id, change: "edit", feedback: "pnpm only" });
  await memory.revise({ id: yarn.id, change: "edit", action: "yarn add", feedback: "no yarn", fix: "pnpm add" });
  const [own, others] = [await lessonIn(memory, id), await lessonIn(memory, yarn.id)];
  for (const other of [yarn, third]) await memory.revise({ id, change: "merge", other_id: other.id });
  expect(await lessonIn(memory, id)).toMatchObject({
    ...NPM,
    feedback: "pnpm only",
    situation: bun.situation,
    frequency: 3,
  });

  const { unmerged } = await memory.revise({ id, change: "split", other_id: yarn.id });
  expect(unmerged).toEqual({ id, other_id: yarn.id });
  await memory.revise({ id, change: "split" });
  for (const { version: _, strength: __, ...before } of [own, others])
    expect(await lessonIn(memory, before.id)).toMatchObject(before);
});

test.each([
  ["user", NPM.fix],
  ["agent", YARN.fix],
])("merged by the %s with a lesson whose fix is the user's, the best fix is %s", async (source, fix) => {
  const memory = await open();
  const [{ id }, other] = await memory.recordMany([NPM, { ...YARN, source: "user" }]);
  expect((await memory.revise({ id, change: "merge", other_id: other.id, source })).lesson.fix).toBe(fix);
  const { fixes } = await memory.explore({ view: "lesson", id });
  expect(fixes.find(({ text }) => text === NPM.fix).source).toBe("agent");
  expect((await memory.revise({ id, change: "edit", fix: "pnpm i", source: "user" })).lesson.fix).toBe("pnpm i");
});

test.each([
  ["at once", 0],
  ["when it is sent again", 1],
])("a record that names its lesson by same_as %s leaves that lesson's action and fix", async (_, sentBefore) => {
  const memory = await open();
  const { id } = await memory.recordMistake(NPM);
  const repeat = { ...YARN, outcome: "no package" };
  if (sentBefore) await memory.recordMistake(repeat);
  await memory.recordMistake({ ...repeat, same_as: id });
  expect(await lessonIn(memory, id)).toMatchObject({ ...NPM, other_fixes: [YARN.fix], frequency: 2 });
});

test("a split with no wording, on a lesson that a merge of two others touched, undoes that merge", async () => {
  const memory = await open();
  const [first, second, third] = await memory.recordMany([NPM, YARN, { action: "make", feedback: YARN.feedback }]);
  await memory.revise({ id: first.id, change: "merge", other_id: second.id });
  expect(await memory.revise({ id: third.id, change: "split" })).toMatchObject({
    split_off: [{ id: second.id, ...YARN }],
    unmerged: { id: first.id, other_id: second.id },
  });
  await expect(memory.revise({ id: third.id, change: "split" })).rejects.toThrow(/has none that was merged in/);
});

test("a mark is taken back only if it is there, and a retired fix only by a source that is as trusted", async () => {
  const memory = await open();
  const { id } = await memory.recordMistake(NPM);
  const undo = (more) => memory.revise({ id, change: "wrong", undo: true, ...more });
  await expect(undo()).rejects.toThrow(/not marked wrong/);
  await expect(undo({ fix: NPM.fix })).rejects.toThrow(/exact text of a retired fix/);
  await expect(undo({ change: "pin" })).rejects.toThrow(/"undo" does not go with/);
  await memory.revise({ id, change: "wrong", fix: NPM.fix, source: "user" });
  await expect(undo({ fix: NPM.fix })).rejects.toMatchObject({ code: "conflict" });
  expect((await undo({ fix: NPM.fix, source: "user" })).lesson.fix).toBe(NPM.fix);
});

test("a split brings back a lesson that the merge had joined to a forgotten one", async () => {
  const memory = await open();
  const between = { action: NPM.action, feedback: YARN.feedback };
  const [npm, yarn, forgotten] = await memory.recordMany([NPM, YARN, between]);
  await memory.revise({ id: forgotten.id, change: "forget" });
  await memory.revise({ id: npm.id, change: "merge", other_id: yarn.id });
  await memory.revise({ id: npm.id, change: "split", other_id: yarn.id });
  const lessons = await Promise.all([npm, yarn, forgotten].map(({ id }) => lessonIn(memory, id)));
  expect(lessons.map(({ status }) => status)).toEqual(["open", "open", "archived"]);
});

/** Merges two lessons and splits them again, which must leave everything as it was. */
async function expectExactUndo({ memory, context }, { id }, other) {
  const before = await graphWithoutVersions(context);
  await memory.revise({ id, change: "merge", other_id: other.id });
  await memory.revise({ id, change: "split", other_id: other.id });
  expect(await graphWithoutVersions(context)).toEqual(before);
}

async function openWithContext() {
  const handle = await openHandle({ store: unsharedStore(), project: "test" });
  onTestFinished(() => handle.memory.close());
  return handle;
}

test("a node that a split brings back stands for the same text, though another of its wordings is older", async () => {
  const handle = await openWithContext();
  const { memory } = handle;
  const [npm, older, other] = await memory.recordMany([NPM, YARN, { ...YARN, action: "yarn install" }]);
  await memory.revise({ id: other.id, change: "merge", other_id: older.id });
  await expectExactUndo(handle, npm, other);
});

test("a forgotten lesson is forgotten after a split, though the merge had joined it to a restored one", async () => {
  const handle = await openWithContext();
  const { memory } = handle;
  const between = { action: NPM.action, feedback: YARN.feedback };
  const [npm, yarn, forgotten] = await memory.recordMany([NPM, YARN, between]);
  await memory.revise({ id: forgotten.id, change: "forget" });
  for (const change of ["forget", "restore"]) await memory.revise({ id: yarn.id, change });
  await expectExactUndo(handle, npm, yarn);
});

test("after a split, what two forgotten lessons share is still archived with the later", async () => {
  const handle = await openWithContext();
  const { memory } = handle;
  const shared = { feedback: "the lockfile changed", outcome: "a broken build" };
  const [npm, yarn] = await memory.recordMany([NPM, YARN]);
  for (const action of [YARN.action, "bun install"]) {
    const { id } = await memory.recordMistake({ action, ...shared });
    await memory.revise({ id, change: "forget" });
  }
  await expectExactUndo(handle, npm, yarn);
});
