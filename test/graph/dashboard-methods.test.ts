import { describe, expect, onTestFinished, test, vi } from "vitest";
import { watchDenials } from "../../src/guard/listings/watch-denials.js";
import { noteDenial } from "../../src/guard/storage/denial-log.js";
import { openHandle } from "../../src/memory/open.js";
import { METHODS } from "../../src/schemas/methods.js";
import { actionsOf, manualClock, unsharedStore } from "../support/memory.js";
import { pagesOf } from "./fixtures.js";

/** As `graphFixture`, with the methods that only /api offers. Each reply is checked against its schema. */
async function openWithApi(options = {}) {
  const clock = manualClock();
  const opened = await openHandle({
    store: unsharedStore(),
    project: "test",
    embedder: "none",
    log_level: "silent",
    clock,
    ...options,
  });
  const { memory } = opened;
  onTestFinished(() => memory.close());
  const call = async (method, request = {}) => METHODS[method].output.parse(await opened.call(method, request));
  const add = async (action, feedback = `${action} broke`, more = {}) =>
    (await memory.recordMistake({ action, feedback, ...more })).id;
  return { memory, clock, call, add, context: opened.context };
}

test("previewMerge gives what the merge then does, to the lesson and to each other that it touches", async () => {
  const { call, add, memory } = await openWithApi();
  const id = await add("npm", "wrong tool", { fix: "pnpm install" });
  const other_id = await add("yarn", "missing", { fix: "pnpm add" });
  const [joins, shares] = [await add("yarn", "wrong tool"), await add("make", "missing")];
  const merging = [await add("npm", "offline"), await add("yarn", "offline")];
  await add("npm", "slow");
  const { lesson, touched, total_touched } = await call("previewMerge", { id, other_id });
  expect(Object.fromEntries(touched.map((each) => [each.id, each.effect]))).toEqual({
    [joins]: "joins",
    [merging[0]]: "merges",
    [merging[1]]: "merges",
    [shares]: "shares",
  });
  expect([total_touched, (await call("browse")).total]).toEqual([4, 7]);

  const { version: _, action_frequency: __, ...promised } = lesson;
  expect(promised).toMatchObject({ action: "npm", fix: "pnpm install", frequency: 3 });
  expect((await memory.revise({ id, change: "merge", other_id })).lesson).toMatchObject(promised);
  expect((await call("browse")).total).toBe(4);
  await expect(call("previewMerge", { id, other_id })).rejects.toThrow(/same lesson/);
});

test("a watcher hears of a denial and of the purge that removes it, which the empty list then names", async () => {
  const { call, add, memory, context } = await openWithApi();
  const id = await add("make clean");
  const listener = vi.fn();
  onTestFinished(await watchDenials(context.store, listener));
  const heard = () => expect.poll(() => listener.mock.calls.length, { timeout: 60_000 });
  expect(await call("denials")).toEqual({ denials: [], total: 0 });

  const denied = { tool: "bash", action: "make clean" };
  await context.store.write((tx) =>
    noteDenial(tx, { site: { project: "test" }, now: context.now() }, { outcome: "denied", call: denied, reasons: [] }),
  );
  await heard().toBe(1);
  await memory.purge({ id });
  await heard().toBe(2);
  expect(await call("denials")).toEqual({ denials: [], total: 0, purged_at: new Date(context.now()).toISOString() });
  expect(await call("denials", { project: "other" })).toEqual({ denials: [], total: 0 });
});

describe("browse", () => {
  test("sorts, pages and counts", async () => {
    const { call, add, clock, memory } = await openWithApi();
    for (const action of ["a", "b", "b", "b", "c", "a"]) {
      clock.advance(1);
      await add(action);
    }
    await add("d", "elsewhere", { project: "other" });
    expect(actionsOf(await call("browse"))).toEqual(["a", "c", "b"]);
    expect(actionsOf(await call("browse", { sort: "first_seen" }))).toEqual(["c", "b", "a"]);
    const page = await call("browse", { sort: "frequency", offset: 1, limit: 1 });
    expect([actionsOf(page), page.total]).toEqual([["a"], 3]);
    expect(await call("browse", { offset: 9 })).toEqual({ lessons: [], total: 3 });
    await memory.revise({ id: page.lessons[0].id, change: "pin" });
    expect(actionsOf(await call("browse", { pinned: true }))).toEqual(["a"]);
  });

  test("finds the lessons that have every one of some words, in any of their texts", async () => {
    const { call, add } = await openWithApi();
    await add("npm install", "the workspace is locked", { fix: "ask Ülrich" });
    await add("npm publish", "the package is private");
    const found = async (words) => actionsOf(await call("browse", { words })).sort();
    expect(await found("NPM")).toEqual(["npm install", "npm publish"]);
    expect(await found("npm worksp ülrich")).toEqual(["npm install"]);
    for (const words of ["install private", "space", "%"]) expect(await found(words)).toEqual([]);
  });

  test("a mistake came back if it regressed, or recurred once it had a fix and is still open", async () => {
    const { call, add, clock, memory } = await openWithApi();
    const fix = { fix: "do it properly" };
    const [regressed, edited, settled] = [
      await add("regressed"),
      await add("edited"),
      await add("settled", undefined, fix),
    ];
    await memory.revise({ id: regressed, change: "resolve" });
    await memory.revise({ id: edited, change: "edit", ...fix });
    await add("no fix");
    await add("fixed last");
    clock.advance(1);
    for (const action of ["regressed", "edited", "settled", "no fix"]) await add(action);
    await add("fixed last", undefined, fix);
    await memory.revise({ id: settled, change: "resolve" });
    expect(actionsOf(await call("browse", { came_back: true })).sort()).toEqual(["edited", "regressed"]);
  });
});

test("a timeline counts each occurrence once, in its step, as new or as a repeat", async () => {
  const { call, add, memory } = await openWithApi();
  const on = (day, more = {}) => ({ at: `2025-12-${day}T12:00:00Z`, ...more });
  // Out of order, before the first step, twice at one moment, and at the very end.
  for (const when of [on(31), on(29), on(29)]) await add("a", undefined, when);
  for (const when of [on(10), on(30), {}]) await add("b", undefined, when);
  await add("c", undefined, on(30, { project: "other" }));
  await memory.recordSuccess({ action: "d", feedback: "worked", ...on(30) });
  expect((await call("timeline", { steps: 3 })).steps).toEqual([
    { from: "2025-12-29T00:00:00.000Z", new: 1, repeats: 1 },
    { from: "2025-12-30T00:00:00.000Z", new: 0, repeats: 1 },
    { from: "2025-12-31T00:00:00.000Z", new: 0, repeats: 2 },
  ]);
  const all = await call("timeline", { project: "*", steps: 1, step_hours: 24 * 30, until: "2025-12-31T00:00:00Z" });
  expect(all.steps).toMatchObject([{ new: 3, repeats: 2 }]);
});

describe("graph", () => {
  const textsOf = ({ nodes }, ids) => ids.map((id) => nodes.find((node) => node.id === id).text);
  const crowd = (memory, count) =>
    memory.recordMany(
      Array.from({ length: count }, (_, at) => ({ action: `job-${at}`, feedback: "denied", outcome: "stuck" })),
    );

  test("starts from the most frequent nodes, and a hub does not crowd out the rest", async () => {
    const { call, add, memory } = await openWithApi();
    await crowd(memory, 30);
    for (const action of ["often", "often", "once"]) await add(action);
    await add("job-7", "denied");
    const graph = await call("graph", { limit: 5 });
    expect(textsOf(graph, graph.themes)).toEqual(["denied", "often broke"]);
    expect(actionsOf(graph)).toEqual(["job-7", ...Array(3).fill(expect.stringMatching(/^job/)), "often"]);
    expect(graph.total).toBe(32);
    expect(graph.nodes.filter(({ more }) => more > 0)).toMatchObject([
      { text: "denied", frequency: 31, more: 26 },
      { text: "stuck", frequency: 30, more: 26 },
    ]);
    const edges = graph.edges.map(
      ({ from, to, frequency }) => `${textsOf(graph, [from, to]).join(" > ")} ${frequency}`,
    );
    expect(edges).toHaveLength(6);
    expect(edges).toEqual(expect.arrayContaining(["job-7 > denied 2", "denied > stuck 4", "often > often broke 2"]));
  });

  test("each expansion adds more of a node's lessons, and none from another project or the archive", async () => {
    const { call, add, memory } = await openWithApi();
    const [{ id }] = await crowd(memory, 20);
    await memory.revise({ id, change: "forget" });
    await add("secret", undefined, { project: "other" });
    const [foreign] = (await call("graph", { project: "other" })).themes;
    const [, denied, stuck] = (await call("graph", { limit: 1 })).lessons[0].nodes;
    const count = async (...expand) => (await call("graph", { limit: 1, expand })).lessons.length;
    expect([await count(denied), await count(denied, stuck), await count(stuck, stuck, stuck)]).toEqual([9, 17, 19]);
    expect(await count(foreign, "nothing")).toBe(1);

    const around = await call("graph", { id, limit: 3, project: "other" });
    expect(around.lessons).toMatchObject([{ id, status: "archived" }, { status: "open" }, { status: "open" }]);
    expect(around.nodes.map(({ more }) => more)).toEqual([0, 17, 17, 0, 0]);
    await expect(call("graph", { id: "nothing" })).rejects.toMatchObject({ code: "not_found" });
  });

  test("as_of gives just what it gave at the time, through repeats, prunes, undos, forgets and restores", async () => {
    const { call, add, memory, clock } = await openWithApi();
    const byKey = (a, b) => ((a.id ?? a.from + a.to) < (b.id ?? b.from + b.to) ? -1 : 1);
    const look = async (as_of) => {
      const { nodes, edges, lessons, total } = await call("graph", { as_of });
      const states = lessons.map(({ action_frequency: _, ...lesson }) => lesson);
      return { total, nodes: nodes.sort(byKey), edges: edges.sort(byKey), lessons: states.sort(byKey) };
    };
    const [a, b] = [await add("a", "denied"), await add("b", "denied", { outcome: "stuck" })];
    const revise = (id, change, more) => () => memory.revise({ id, change, ...more });
    const prunes = [];
    const prune = async () => prunes.push((await memory.prune({ min_frequency: 2 })).prune_id);
    const steps = [
      ...[
        () => add("c"),
        prune,
        () => add("a", "denied", { outcome: "stuck" }),
        () => memory.prune({ undo: prunes[0] }),
      ],
      ...[revise(a, "forget"), () => add("a", "denied"), prune, revise(b, "restore"), revise(a, "restore")],
      ...[
        revise(b, "resolve", { fix: "ask first" }),
        () => add("b", "denied", { outcome: "late" }),
        revise(b, "forget"),
      ],
    ];
    const seen = [];
    for (const step of steps) {
      seen.push([clock(), await look()]);
      clock.advance(1);
      await step();
    }
    expect(seen.map(([, { total }]) => total)).toEqual([2, 3, 0, 1, 3, 2, 2, 0, 1, 2, 2, 2]);
    for (const [time, then] of seen) expect(await look(time)).toEqual(then);
  });

  test("as_of says so where a long log keeps a later merge in effect", async () => {
    const { call, memory, clock } = await openWithApi();
    const [{ id }, { id: other_id }] = await memory.recordMany(
      Array.from({ length: 501 }, (_, at) => ({ action: `job-${at % 5}`, feedback: "denied" })),
    );
    clock.advance(2);
    await memory.revise({ id, change: "merge", other_id });
    expect(await call("graph", { as_of: "2026-01-02" })).toMatchObject({ total: 4, regrouped: true });
    expect(await call("graph", { as_of: "2026-01-04" })).not.toHaveProperty("regrouped");
  });

  test("as_of gives the graph as it was before a repeat, a merge and a prune", async () => {
    const { call, add, memory, clock } = await openWithApi();
    const [id, other_id] = [await add("a"), await add("b"), await add("c")];
    clock.advance(2);
    await add("a");
    await memory.revise({ id, change: "merge", other_id });
    await memory.prune({ min_frequency: 2 });
    expect(await call("graph")).toMatchObject({ total: 1, edges: [{ frequency: 3 }] });
    const then = await call("graph", { as_of: "2026-01-02" });
    expect([then.total, then.edges.map(({ frequency }) => frequency)]).toEqual([3, [1, 1, 1]]);
    expect(await call("graph", { as_of: "2025-01-01" })).toMatchObject({
      nodes: [],
      began: "2026-01-01T00:00:00.000Z",
    });
  });
});

test("prunes lists those with something still archived, and a preview as many lessons as are asked for", async () => {
  const { call, add, memory } = await openWithApi({ prune_policies: { tidy: { stale_days: 120 } } });
  await memory.revise({ id: await add("forgotten"), change: "forget" });
  for (let at = 0; at < 12; at++) await add(`job-${at}`);
  expect((await memory.prune({ min_frequency: 2, dry_run: true, limit: 50 })).lessons).toHaveLength(12);
  const first = await memory.prune({ min_frequency: 2, source: "user" });
  await add("job-3");
  await add("late");
  const second = await memory.prune({ min_frequency: 2 });
  await memory.prune({ min_frequency: 2 });
  expect(await call("prunes")).toMatchObject({
    prunes: [
      { prune_id: second.prune_id, lessons: 1, nodes: 2, edges: 1 },
      { prune_id: first.prune_id, lessons: 11, source: "user" },
    ],
    policies: [{ name: "default", min_frequency: 2 }, { name: "strict" }, { name: "tidy", stale_days: 120 }],
  });
  await memory.prune({ undo: first.prune_id });
  expect((await call("prunes")).prunes).toMatchObject([{ prune_id: second.prune_id }]);
  expect((await call("prunes", { project: "other" })).prunes).toEqual([]);
});

test("a lesson can be read uncut, with its merged wordings marked and its history newest first", async () => {
  const { add, memory } = await openWithApi();
  const long = "word ".repeat(5000).trim();
  const id = await add("a", long, { fix: long });
  await memory.revise({ id, change: "merge", other_id: await add("b", long) });
  await memory.revise({ id, change: "pin" });
  expect(await memory.explore({ view: "lesson", id, whole: true })).toMatchObject({
    lesson: { feedback: long, fix: long },
    fixes: [{ text: long }],
    wordings: [
      { text: "a", merged: false },
      { text: long, merged: false },
      { text: "b", merged: true },
    ],
  });
  const pages = await pagesOf(memory, { view: "lesson", id, newest_first: true, limit: 3 });
  expect(pages.map(({ events }) => events.map(({ data }) => data.change ?? data.action))).toEqual([
    ["pin", "merge", "b"],
    ["a"],
  ]);
});
