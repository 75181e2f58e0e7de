import { expect, test } from "vitest";
import { actionsOf, memoryFor, NPM, SALT, SALT_PARAPHRASE, scratchStore } from "../support/memory.js";

const letters = (id, width) => ({
  id,
  embed: async (texts) =>
    texts.map((text) => Array.from({ length: width }, (_, at) => text.split(String.fromCharCode(97 + at)).length - 1)),
});

test("with no model a record is stored, found by its words, and merged by the next process that has one", async () => {
  const store = scratchStore();
  const offline = await memoryFor({ store, embedder: "none" });
  const [first, second, third] = await offline.recordMany([
    SALT,
    SALT_PARAPHRASE,
    { ...SALT, action: SALT_PARAPHRASE.action, fix: "taste first" },
  ]);
  expect(second).toMatchObject({ pending: true, merged: { action: false, outcome: true } });
  expect(await offline.stats()).toMatchObject({ nodes: 5, edges: 5, lessons: 3, health: { pending: 6 } });
  expect(await offline.recall({ query: "too salty" })).toMatchObject({
    degraded: true,
    lessons: [{ feedback: "too salty" }, { feedback: "too salty" }],
  });
  expect((await offline.recall({ query: "deploy the site" })).lessons).toEqual([]);

  const online = await memoryFor({ store });
  expect(await online.stats()).toMatchObject({ nodes: 4, edges: 4, lessons: 2, health: { pending: 0 } });
  const { lessons, degraded } = await online.recall({ query: "too salty" });
  expect(degraded).toBeUndefined();
  expect(lessons[0]).toMatchObject({ id: first.id, frequency: 2, action_frequency: 3, fix: "taste first" });
  expect(third.id).not.toBe(first.id);
  expect(await offline.recordMistake(SALT_PARAPHRASE)).toMatchObject({ id: second.id, pending: false, frequency: 2 });
});

test("merging later gives the graph that merging at once does", async () => {
  const records = [
    SALT,
    SALT_PARAPHRASE,
    { action: "delete the temporary files", feedback: "the dish was too salty", outcome: "the dish was ruined" },
    { action: "remove the temp files", feedback: "the dish is way too salty", outcome: "dish ruined" },
    { action: "remove the temp files", feedback: "the build broke" },
    NPM,
  ];
  const direct = await memoryFor();
  await direct.recordMany(records);
  const store = scratchStore();
  await (await memoryFor({ store, embedder: "none" })).recordMany(records);

  const shape = ({ nodes, edges, lessons, by_type, most_repeated }) => ({
    nodes,
    edges,
    lessons,
    by_type,
    counts: most_repeated.map((lesson) => lesson.frequency),
  });
  expect(shape(await (await memoryFor({ store })).stats())).toEqual(shape(await direct.stats()));
});

test("an embedder that fails loses no record", async () => {
  const memory = await memoryFor({
    embedder: { id: "down", embed: () => Promise.reject(new Error("service is down")) },
  });
  expect(await memory.recordMistake(NPM)).toMatchObject({ status: "new", pending: true });
  expect(await memory.recall({ query: "pnpm" })).toMatchObject({ degraded_reason: "service is down", lessons: [NPM] });
});

test("a repeat with a known fingerprint runs no model, and a repeated query is cached", async () => {
  const embedded = [];
  const { embed } = letters("counted", 26);
  const counted = (texts) => {
    embedded.push(...texts);
    return embed(texts);
  };
  const memory = await memoryFor({ embedder: { id: "counted", embed: counted } });
  await memory.recordMistake({ action: "make", feedback: "worker pid 1 died" });
  await memory.recordMistake({ action: "make", feedback: "worker pid 2 died" });
  await memory.recall({ query: "worker" });
  await memory.recall({ query: "worker" });
  expect(embedded).toEqual(["make", "worker pid 1 died", "worker"]);
});

test("a change of embedder embeds everything again, and a process that still has the old one stops comparing vectors", async () => {
  const store = scratchStore();
  const old = await memoryFor({ store, embedder: letters("letters", 20) });
  await old.recordMistake(SALT);
  expect((await old.stats()).health.embedder).toBe("letters");

  const current = await memoryFor({ store });
  expect(actionsOf(await current.recall({ query: "add more salt" }))).toEqual([SALT.action]);
  expect((await current.stats()).health).toMatchObject({
    pending: 0,
    embedder: expect.stringContaining("all-MiniLM-L6-v2"),
  });

  expect((await old.recall({ query: "salt" })).degraded_reason).toMatch(/different embedder/);
  expect((await old.recordMistake(SALT_PARAPHRASE)).pending).toBe(true);
  expect(await current.stats()).toMatchObject({ nodes: 4, health: { pending: 0 } });
});

test("an embedder that does not work leaves another's vectors alone", async () => {
  const store = scratchStore();
  await (await memoryFor({ store })).recordMistake(SALT);
  const broken = await memoryFor({ store, embedder: { id: "broken", embed: async () => [] } });
  expect((await broken.stats()).health).toMatchObject({
    pending: 0,
    embedder: expect.stringContaining("all-MiniLM-L6-v2"),
  });
});
