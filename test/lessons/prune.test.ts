import { expect, test } from "vitest";
import { actionsOf, manualClock, memoryFor, NPM, SALT } from "../support/memory.js";

const DEPLOY = { action: "deploy on Friday", feedback: "the site went down", outcome: "a lost weekend" };
const size = async (memory) => {
  const { nodes, edges } = await memory.stats();
  return { nodes, edges };
};

test("rare edges go, then the nodes left without one; a dry run only says so", async () => {
  const clock = manualClock();
  const memory = await memoryFor({ clock });
  await memory.recordMany([SALT, SALT, DEPLOY]);
  clock.advance(7);
  const expected = {
    before: { nodes: 6, edges: 4 },
    after: { nodes: 3, edges: 2 },
    details: { removed_weak_edges: 2, removed_stale_nodes: 0, removed_isolated_nodes: 3 },
    lessons: [{ action: DEPLOY.action }],
  };
  expect(await memory.prune({ dry_run: "true" })).toMatchObject({ ...expected, status: "dry_run", prune_id: null });
  expect(await size(memory)).toEqual(expected.before);

  expect(await memory.prune()).toMatchObject({ ...expected, status: "pruned" });
  expect(await memory.stats()).toMatchObject({ ...expected.after, lessons: 1, by_status: { open: 1, archived: 1 } });
  expect(actionsOf(await memory.recall({ query: DEPLOY.action }))).toEqual([]);
});

test("a lesson has a week to recur before it is rare, unless the caller sets min_frequency or a policy", async () => {
  const clock = manualClock();
  const memory = await memoryFor({ clock, prune_policies: { rare: { min_frequency: 2 } } });
  await memory.recordMistake(DEPLOY);
  const going = async (request) => actionsOf(await memory.prune({ ...request, dry_run: true }));
  expect((await memory.prune()).after).toEqual({ nodes: 3, edges: 2 });
  for (const request of [{ min_frequency: 2 }, { policy: "strict" }, { policy: "rare" }])
    expect(await going(request)).toEqual([DEPLOY.action]);
  clock.advance(6.9);
  expect(await going({ policy: "default" })).toEqual([]);
  clock.advance(0.2);
  expect(await going()).toEqual([DEPLOY.action]);
});

test("a pruned mistake that recurs comes back with its count, even in other words", async () => {
  const memory = await memoryFor();
  const { id } = await memory.recordMistake(SALT);
  await memory.prune({ min_frequency: 2 });
  expect(await memory.recordMistake({ ...SALT, action: "add more salt" })).toMatchObject({
    id,
    status: "restored",
    frequency: 2,
  });
  expect(await size(memory)).toEqual({ nodes: 3, edges: 2 });
});

test("nodes go stale after sixty days, and take their edges", async () => {
  const clock = manualClock();
  const memory = await memoryFor({ clock });
  await memory.recordMany([SALT, SALT]);
  clock.advance(59);
  await memory.recordMany([DEPLOY, DEPLOY]);
  expect((await memory.prune()).after).toEqual({ nodes: 6, edges: 4 });
  clock.advance(2);
  expect(await memory.prune()).toMatchObject({
    after: { nodes: 3, edges: 2 },
    details: { removed_weak_edges: 0, removed_stale_nodes: 3, removed_isolated_nodes: 0 },
  });
});

test("a fix spares a rare lesson but not a stale one; critical spares both; strict spares neither", async () => {
  const clock = manualClock();
  const memory = await memoryFor({ clock });
  await memory.recordMany([
    { ...NPM, outcome: "two lock files" },
    { ...DEPLOY, severity: "critical" },
  ]);
  const going = async (request) => actionsOf(await memory.prune({ ...request, dry_run: true })).sort();
  expect((await memory.prune()).after).toEqual({ nodes: 6, edges: 4 });
  expect(await going({ policy: "strict" })).toEqual([DEPLOY.action, NPM.action]);
  clock.advance(100);
  expect(await going()).toEqual([NPM.action]);
  expect(await going({ stale_days: 365 })).toEqual([]);
});

test("undo restores what a prune archived", async () => {
  const memory = await memoryFor();
  await memory.recordMany([SALT, DEPLOY, NPM]);
  const before = await size(memory);
  const { prune_id, after } = await memory.prune({ min_frequency: 2 });
  expect(await memory.prune({ undo: prune_id, dry_run: true })).toMatchObject({
    status: "dry_run",
    before: after,
    after: before,
  });
  expect(await memory.prune({ undo: prune_id })).toMatchObject({ after: before, details: { restored_lessons: 2 } });
  expect(await size(memory)).toEqual(before);
  expect(actionsOf(await memory.recall({ query: DEPLOY.action }))).toEqual([DEPLOY.action]);
});

test("a prune stays in its project", async () => {
  const memory = await memoryFor();
  await memory.recordMany([
    { ...SALT, project: "global" },
    { ...SALT, project: "other" },
  ]);
  await memory.prune({ min_frequency: 2 });
  expect((await memory.stats({ project: "*" })).lessons).toBe(2);
});

test.each([
  [{ dryRun: true }, /Did you mean "dry_run"/],
  [{ "dry-run": true }, /Did you mean "dry_run"/],
  [{ dry_rn: true }, /Did you mean "dry_run"/],
  [{ dry: true }, /Did you mean "dry_run"/],
  [{ dry_run: "maybe" }, /"dry_run" must be true or false/],
  [{ min_frequency: -1 }, /"min_frequency" must be at least 0/],
  [{ policy: "harsh" }, /"policy" must be one of default, strict/],
  [{ undo: "nothing" }, /"undo" names no prune/],
  [{ project: "*" }, /"project" cannot be/],
])("%j never starts a prune", async (request, message) => {
  const memory = await memoryFor();
  await memory.recordMistake(SALT);
  await expect(memory.prune(request)).rejects.toThrow(message);
  expect((await memory.stats()).lessons).toBe(1);
});
