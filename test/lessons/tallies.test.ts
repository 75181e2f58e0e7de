import { expect, onTestFinished, test } from "vitest";
import { openHandle } from "../../src/memory/open.js";
import { memoryFor, NPM, SALT, scratchStore } from "../support/memory.js";
import { cliJson } from "../support/processes.js";

test("the counts of stats follow every kind of change, and end at zero", async () => {
  const memory = await memoryFor({ embedder: "none" });
  const [npm, salt, other] = await memory.recordMany([
    { ...NPM, tags: ["node"], session: "a", severity: "high" },
    { ...SALT, tags: ["food", "node"], session: "a" },
    { action: "npm ci", feedback: "no lock file", session: "b" },
    { ...NPM, project: "elsewhere", session: "a" },
  ]);
  const counts = async (project) => {
    const { lessons, nodes, edges, by_status, by_tag, by_session, sessions, health } = await memory.stats({ project });
    return [lessons, nodes, edges, by_status.resolved, by_status.archived, by_tag, sessions, by_session, health.events];
  };
  expect(await counts()).toEqual([3, 7, 4, 0, 0, { node: 2, food: 1 }, 2, { a: 2, b: 1 }, 3]);
  expect(await counts("*")).toEqual([4, 9, 5, 0, 0, { node: 2, food: 1 }, 2, { a: 3, b: 1 }, 4]);

  await memory.revise({ id: npm.id, change: "merge", other_id: other.id });
  await memory.revise({ id: npm.id, change: "resolve" });
  await memory.revise({ id: salt.id, change: "forget" });
  expect(await counts()).toEqual([1, 2, 1, 1, 1, { node: 1 }, 2, { a: 2, b: 1 }, 6]);
  await memory.purge({ project: "test" });
  expect(await counts()).toEqual([0, 0, 0, 0, 0, {}, 0, {}, 7]);
});

test("stats reads its counts from a table, which takes the longest tags, and which a repair counts again", async () => {
  const store = scratchStore();
  const { memory, context } = await openHandle({ store, project: "test", embedder: "none" });
  onTestFinished(memory.close);
  const tags = Array.from({ length: 32 }, (_, tag) =>
    Array.from({ length: 60 }, (_, at) => String.fromCodePoint(0x4e00 + ((tag * 60 + at) ** 2 % 20_000))).join(""),
  );
  await memory.recordMistake({ ...NPM, tags });
  await context.store.write(({ db }) =>
    db.updateTable("tallies").set({ count: 7 }).where("what", "=", "lesson").execute(),
  );
  expect(await memory.stats()).toMatchObject({ lessons: 7, tags: 32 });
  expect(await cliJson(["doctor", "--repair", "--store", store, "--embedder", "none"])).toMatchObject({ sound: true });
  expect(await memory.stats()).toMatchObject({ lessons: 1, tags: 32, health: { pending: 3 } });
});
