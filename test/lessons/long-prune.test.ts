import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { importLog } from "../../src/import/log/import-log.js";
import { prune } from "../../src/lessons/prune/prune.js";
import { rebuildFromLog } from "../../src/lessons/rebuild.js";
import { openLocal } from "../../src/memory/open.js";
import { MemoryError } from "../../src/runtime/errors.js";
import { derivedTables, graphWithoutVersions } from "../support/derived-tables.js";
import { manualClock, unsharedStore } from "../support/memory.js";

const SIZE = 100;
const RARE = { min_frequency: 2 };
const lesson = (at) => ({ action: `run job${at}`, feedback: `fault${at % 40}`, outcome: `loss${at}` });

async function openEmpty(options) {
  const opened = await openLocal({
    store: unsharedStore(),
    project: "test",
    embedder: "none",
    log_level: "silent",
    ...options,
  });
  onTestFinished(() => opened.memory.close());
  return opened;
}

/** A memory whose prune takes several steps. */
async function openLarge(options) {
  const opened = await openEmpty(options);
  const replies = await opened.memory.recordMany(Array.from({ length: SIZE }, (_, at) => lesson(at)));
  return { ...opened, ids: replies.map(({ id }) => id) };
}

/** A context that runs `between` before the second of its writes. */
function interrupted(context, between) {
  let writes = 0;
  const write = async (work) => {
    if (++writes === 2) await between();
    return context.store.write(work);
  };
  return { ...context, store: { ...context.store, write } };
}

const countOf = async ({ store }, query) =>
  (await store.read(({ db }) => sql.raw(`select count(*) as count from ${query}`).execute(db))).rows[0].count;

async function expectConsistent(context) {
  const unlikeItsEdge = `lessons join edges on from_id = action_node and to_id = feedback_node
    where merged_into is null and (lessons.archived_by is null) <> (edges.archived_by is null)`;
  const lostEnd =
    "edges join nodes on id in (from_id, to_id) where edges.archived_by is null and nodes.archived_by is not null";
  expect([await countOf(context, unlikeItsEdge), await countOf(context, lostEnd)]).toEqual([0, 0]);
  const state = await derivedTables(context);
  await context.store.write((tx) => rebuildFromLog(tx));
  expect(await derivedTables(context)).toEqual(state);
}

test("a prune in many steps does what its dry run said, and one id undoes it, also after an export and a purge", async () => {
  const { memory, context, exportLog } = await openLarge();
  const { id } = await memory.recordMistake({ action: "leak", feedback: "secret", severity: "critical" });
  const before = await graphWithoutVersions(context);
  const dry = await memory.prune({ ...RARE, dry_run: true });
  const done = await memory.prune(RARE);
  expect(done).toEqual({ ...dry, status: "pruned", prune_id: done.prune_id });
  expect(done).toMatchObject({
    after: { nodes: 2, edges: 1 },
    details: { archived_lessons: SIZE, removed_weak_edges: 2 * SIZE },
  });
  expect(await countOf(context, "events where type = 'prune'")).toBeGreaterThan(2);

  const copy = await openEmpty();
  async function* lines() {
    for await (const text of exportLog()) yield { line: 1, text };
  }
  await importLog(copy.context, lines());
  await copy.memory.purge({ id });
  expect((await copy.memory.prune({ undo: done.prune_id })).details.restored_lessons).toBe(SIZE);

  const { lessons, ...preview } = await memory.prune({ undo: done.prune_id, dry_run: true });
  expect(preview).toMatchObject({ after: done.before, details: { restored_lessons: SIZE } });
  expect(await memory.prune({ undo: done.prune_id })).toMatchObject({
    ...preview,
    status: "pruned",
    prune_id: done.prune_id,
  });
  expect(await graphWithoutVersions(context)).toEqual(before);
  await expectConsistent(context);
});

test("a small prune, and its undo, are one event each", async () => {
  const { memory, context } = await openEmpty();
  await memory.recordMany([lesson(1), lesson(2)]);
  await memory.prune({ undo: (await memory.prune(RARE)).prune_id });
  expect(await countOf(context, "events where type <> 'record'")).toBe(2);
});

test("what is repeated, pinned or first recorded in the middle of a prune stays", async () => {
  const { memory, context, ids } = await openLarge();
  const meanwhile = async () => {
    await memory.recordMany([lesson(0), lesson(SIZE - 1), lesson(SIZE)]);
    await memory.revise({ id: ids[SIZE - 2], change: "pin" });
  };
  const { details } = await prune(interrupted(context, meanwhile), RARE);
  expect(details.archived_lessons).toBe(SIZE - 2);
  expect(await memory.stats()).toMatchObject({ lessons: 4, nodes: 12, edges: 8 });
  await expectConsistent(context);
});

test("a prune or an undo that is cut short leaves a consistent memory, and can be undone or finished", async () => {
  const { memory, context } = await openLarge();
  const before = await graphWithoutVersions(context);
  const fail = () => Promise.reject(new MemoryError("store_unwritable", "The disk is full."));
  const { message } = await prune(interrupted(context, fail), RARE).catch((error) => error);
  expect((await memory.stats()).lessons).toBe(SIZE - 32);
  await expectConsistent(context);
  await memory.prune({ undo: /undo (\w+)/.exec(message)[1] });
  expect(await graphWithoutVersions(context)).toEqual(before);

  const { prune_id } = await memory.prune(RARE);
  await expect(prune(interrupted(context, fail), { undo: prune_id })).rejects.toThrow("full");
  expect((await memory.stats()).lessons).toBe(64);
  await expectConsistent(context);
  await memory.prune({ undo: prune_id });
  expect(await graphWithoutVersions(context)).toEqual(before);
});

test("max_lessons keeps the strongest of many", async () => {
  const clock = manualClock();
  const { memory } = await openLarge({ clock, prune_policies: { few: { max_lessons: 3 } } });
  clock.advance(10);
  await memory.recordMany([lesson(5), lesson(70)]);
  await memory.prune({ policy: "few" });
  const { lessons } = await memory.explore({ view: "list" });
  expect(lessons.map(({ action }) => action).sort()).toEqual([5, 70, SIZE - 1].map((at) => lesson(at).action));
});

test("a run of transactions yields to the event loop", async () => {
  const { context } = await openEmpty();
  let turned = false;
  setTimeout(() => {
    turned = true;
  });
  for (let left = 200_000; left > 0 && !turned; left--) await context.store.read(async () => {});
  expect(turned).toBe(true);
});
