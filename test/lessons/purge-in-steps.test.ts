import { sql } from "kysely";
import { expect, onTestFinished, test, vi } from "vitest";
import { purge } from "../../src/lessons/purge/purge.js";
import { rebuildFromLog } from "../../src/lessons/rebuild.js";
import { rebuildInSteps } from "../../src/lessons/stepped-rebuild/run.js";
import { openHandle } from "../../src/memory/open.js";
import { derivedTables } from "../support/derived-tables.js";
import { rawStoreBytes, scratchStore } from "../support/memory.js";
import { cliJson } from "../support/processes.js";

const WORDS = ["amber", "birch", "cedar", "dune"];
const MARKER = /zqxjqz/;
const lessonOf = (word, session) => ({
  action: `build ${word}`,
  feedback: "the build broke",
  fix: `mend ${word}`,
  session,
});

/** The session "gone" has four lessons of its own, and a part in the four of "kept". All share one feedback. */
async function filled(options = { embedder: "none" }) {
  const store = scratchStore();
  const { memory, context } = await openHandle({ store, project: "test", log_level: "silent", ...options });
  onTestFinished(() => memory.close());
  const ids = async (records) => (await memory.recordMany(records)).map(({ id }) => id);
  const doomed = await ids(WORDS.map((word) => lessonOf(`zqxjqz${word}`, "gone")));
  await ids(WORDS.map((word) => ({ ...lessonOf(word, "gone"), outcome: "zqxjqzoutcome" })));
  const kept = await ids(WORDS.map((word) => lessonOf(word, "kept")));
  await memory.revise({ id: kept[0], change: "link", other_id: doomed[0], reason: "zqxjqzreason" });
  return { store, memory, context, doomed, kept };
}

/** The same context, in which each step does one thing, and `between` runs before each write. */
function stepwise(context, between) {
  const now = performance.now.bind(performance);
  let [count, skew, isInStep] = [0, 0, false];
  const clock = vi.spyOn(performance, "now").mockImplementation(() => {
    if (isInStep) skew += 30;
    return now() + (isInStep ? skew : 0);
  });
  onTestFinished(() => clock.mockRestore());
  const write = async (work) => {
    await between(count++);
    return context.store.write((tx) => {
      isInStep = true;
      return work(tx).finally(() => {
        isInStep = false;
      });
    });
  };
  return { ...context, store: { ...context.store, write } };
}

async function expectEqualToRebuild(context) {
  const mended = await derivedTables(context);
  await context.store.write((tx) => rebuildFromLog(tx));
  expect(mended).toEqual(await derivedTables(context));
}

const frequencies = async (context) =>
  Object.fromEntries((await derivedTables(context)).lessons.map(({ id, frequency }) => [id, frequency]));

test("between a purge's steps each lesson is whole or gone, and what is recorded there is counted once", async () => {
  const { store, memory, context, doomed, kept } = await filled();
  const added = {};
  const seen = new Set();
  const between = async (step) => {
    const counts = await frequencies(context);
    seen.add(doomed.filter((id) => id in counts).length);
    for (const id of kept) expect([1, 2]).toContain(counts[id] - (added[id] ?? 0));
    for (const { id, action } of (await memory.recall({ query: "the build broke", limit: 20 })).lessons)
      expect([id in counts, action.startsWith("build ")]).toEqual([true, true]);
    if (step > 14) return;
    for (const word of [WORDS[step % 4], `new${"x".repeat(step)}`]) {
      const { id } = await memory.recordMistake(lessonOf(word, "meanwhile"));
      added[id] = (added[id] ?? 0) + 1;
    }
  };
  expect(await purge(stepwise(context, between), { session: "gone" })).toMatchObject({ wiped: true });
  expect([...seen]).toEqual([4, 3, 2, 1, 0]);
  for (const id of kept) added[id] += 1;
  expect(await frequencies(context)).toEqual(added);
  expect(rawStoreBytes(store)).not.toMatch(MARKER);
  await expectEqualToRebuild(context);
});

test.each([0, 1, 2])(
  "a lesson that is repeated, edited or merged before step %i of its purge keeps only that",
  async (at) => {
    const { store, memory, context, doomed, kept } = await filled();
    const between = async (step) => {
      if (step !== at) return;
      await memory.recordMistake({ action: "build zqxjqzdune", feedback: "the build broke" });
      await memory.revise({ id: doomed[2], change: "edit", fix: "vwkqvwedit" });
      await memory.revise({ id: doomed[1], change: "merge", other_id: kept[1] });
    };
    await purge(stepwise(context, between), { session: "gone" });
    expect(Object.values(await frequencies(context))).toEqual([1, 1, 1, 1, 1]);
    expect((await memory.recall({ query: "build zqxjqzdune" })).lessons[0]).toMatchObject({ id: doomed[3], fix: null });
    expect((await memory.revise({ id: kept[1], change: "pin" })).lesson.action).toBe("build birch");
    expect(rawStoreBytes(store)).not.toMatch(/vwkqvw|zqxjqz(?!dune)/);
    await expectEqualToRebuild(context);
  },
);

test.each([1, 3, 7, 14])("a purge that is stopped before step %i is finished by the next", async (at) => {
  const { store, memory, context, kept } = await filled();
  const stopped = stepwise(context, (step) => step === at && Promise.reject(new Error("killed")));
  await expect(purge(stopped, { session: "gone" })).rejects.toThrow("killed");
  await memory.recordMistake(lessonOf("amber", "later"));
  expect((await memory.purge({ session: "other", dry_run: true })).warning).toMatch(/not finished/);
  await expect(memory.renameProject({ from: "test", to: "other" })).rejects.toMatchObject({ code: "conflict" });
  expect(await memory.purge({ session: "other" })).toMatchObject({ wiped: true });
  expect(await frequencies(context)).toEqual(Object.fromEntries(kept.map((id, at) => [id, at === 0 ? 2 : 1])));
  expect(rawStoreBytes(store)).not.toMatch(MARKER);
  await expectEqualToRebuild(context);
});

test("two purges at once both take effect", async () => {
  const { store, memory, context, kept } = await filled();
  const between = (step) => step === 3 && memory.purge({ id: kept[3] });
  await purge(stepwise(context, between), { session: "gone" });
  expect(Object.keys(await frequencies(context)).sort()).toEqual(kept.slice(0, 3).sort());
  expect(rawStoreBytes(store)).not.toMatch(/zqxjqz|dune/);
  await expectEqualToRebuild(context);
});

test("a link to global that is made during a project's purge stays", async () => {
  const { memory, context, kept } = await filled();
  const between = async (step) => {
    if (step !== 2) return;
    const { id } = await memory.recordMistake({ ...lessonOf("shared"), project: "global" });
    await memory.revise({ id: kept[2], change: "link", other_id: id, relation: "caused_by" });
  };
  await purge(stepwise(context, between), { session: "gone" });
  expect((await derivedTables(context)).links.filter(({ relation }) => relation === "caused_by")).toHaveLength(1);
  await expectEqualToRebuild(context);
});

test("a rebuild mends wrong rows in steps, goes on after a stop, and keeps what is recorded meanwhile", async () => {
  const { memory, context, kept } = await filled();
  await context.store.write(async ({ db }) => {
    for (const damage of [
      "update lessons set frequency = 99",
      "delete from edges",
      "update terms set wordings = 7",
      "update wordings set text = 'wrong' where type = 'fix'",
      "delete from entries where outcome_id is not null",
    ])
      await sql.raw(damage).execute(db);
  });
  let repeats = 0;
  const between = async (step) => {
    if (step === 4) throw new Error("killed");
    repeats++;
    await memory.recordMistake(lessonOf("amber"));
  };
  await expect(rebuildInSteps(stepwise(context, between).store)).rejects.toThrow("killed");
  vi.restoreAllMocks();
  await rebuildInSteps(stepwise(context, (step) => step < 4 && between(step)).store);
  expect((await frequencies(context))[kept[0]]).toBe(2 + repeats);
  await expectEqualToRebuild(context);
});

test("after a purge the vector index holds just the vectors that stay", async () => {
  const vectorOf = (text) =>
    Float32Array.from({ length: 128 }, (_, at) => Math.sin(at * text.length * text.length + at * at));
  const store = scratchStore();
  const embedder = { id: "waves", embed: async (texts) => texts.map(vectorOf) };
  const { memory } = await openHandle({ store, project: "test", log_level: "silent", embedder });
  onTestFinished(() => memory.close());
  const records = Array.from({ length: 135 }, (_, at) => ({
    action: `run ${"y".repeat(at + 1)}`,
    feedback: "it broke",
    session: at % 50 === 0 ? "gone" : undefined,
  }));
  await memory.recordMany(records.slice(0, 70));
  await memory.recordMany(records.slice(70));
  expect((await memory.purge({ session: "gone" })).details.events).toBe(3);
  const { checks } = await cliJson(["doctor", "--store", store, "--embedder", "none"]);
  expect(checks.filter(({ status }) => status === "problem")).toEqual([]);
});
