import fc from "fast-check";
import { expect, test } from "vitest";
import { scratchStore } from "../support/memory.js";
import { onPostgres } from "../support/postgres.js";
import { graphFixture, idsOf, pagesOf } from "./fixtures.js";

test("neighbors come by links and by shared nodes, strongest first, to a depth and in a direction", async () => {
  const { memory, add, link } = await graphFixture();
  const id = await add("start", { outcome: "an outage" });
  const sameOutcome = await add("third", { outcome: "an outage" });
  const sameFeedback = await add("second", { feedback: "start broke" });
  const sameAction = await add("start", { feedback: "another error", tags: ["ci"] });
  const [cause, deeper, effect, gone] = [
    await add("cause"),
    await add("deeper"),
    await add("effect"),
    await add("gone"),
  ];
  await link(id, cause);
  await link(cause, deeper);
  await link(effect, id);
  await link(id, gone);
  await memory.revise({ id: gone, change: "forget" });
  const near = (more) => memory.explore({ view: "neighbors", id, ...more });

  const { lessons } = await near({});
  expect(lessons.slice(2)).toMatchObject([
    { id: sameAction, depth: 1, score: 0.8, via: { from: id, relation: "same_action", direction: "both" } },
    { id: sameFeedback, score: 0.6 },
    { id: sameOutcome, score: 0.4 },
  ]);
  expect(idsOf(await near({ direction: "out", depth: 2 }))).toEqual([cause, deeper]);
  expect((await near({ direction: "in", depth: 2 })).lessons).toMatchObject([{ id: effect, via: { direction: "in" } }]);
  expect(idsOf(await near({ relation: "same_outcome" }))).toEqual([sameOutcome]);
  expect(idsOf(await near({ tags: ["ci"] }))).toEqual([sameAction]);
  expect(idsOf(await near({ status: "archived" }))).toEqual([gone]);
});

test("a link that grew in a session weakens with time", async () => {
  const { memory, clock, add } = await graphFixture();
  const [id] = [await add("one", { session: "s" }), await add("two", { session: "s" })];
  const score = async () => (await memory.explore({ view: "neighbors", id })).lessons[0].score;
  const fresh = await score();
  clock.advance(30);
  expect(await score()).toBeCloseTo(fresh / 2, 2);
});

test("a hub neither floods a walk, nor hides a rare neighbour, nor blocks a path", async () => {
  const { memory, add, addMany } = await graphFixture();
  const ids = await addMany(540, { outcome: "the task failed" });
  const id = ids.at(-1);
  const rare = await add("rare", { feedback: "job-539 broke" });
  for (const view of ["neighbors", "related"]) {
    const reply = await memory.explore({ view, id, depth: 1000 });
    expect([reply.lessons.length, reply.lessons[0].id, reply.truncated]).toEqual([20, rare, true]);
    expect(reply.total).toBeLessThanOrEqual(500);
  }
  expect(idsOf(await memory.explore({ view: "path", id: ids.at(-2), other_id: rare }))).toEqual([ids.at(-2), id, rare]);
});

test("pages of a ranking hold while writes reorder it, and go on in another process", async () => {
  const store = scratchStore();
  const { memory, addMany, link } = await graphFixture({ store });
  const [id, ...others] = await addMany(12, { outcome: "an outage" });
  const request = { view: "neighbors", id, limit: 4 };
  const order = idsOf(await memory.explore({ ...request, limit: 20 }));
  expect(order.toSorted()).toEqual(others.toSorted());

  const { next_cursor: cursor } = await memory.explore(request);
  expect(idsOf(await (await graphFixture({ store })).memory.explore({ ...request, cursor }))).toEqual(
    order.slice(4, 8),
  );
  expect((await pagesOf(memory, request, () => link(id, order.at(-1)))).flatMap(idsOf)).toEqual(order);
});

test("a path is as short as a plain search finds, in any graph and direction", async () => {
  const index = fc.nat(9);
  const graphs = fc.record({
    outcomes: fc.array(fc.option(fc.nat(5), { freq: 2 }), { minLength: 10, maxLength: 10 }),
    links: fc.array(
      fc.tuple(index, index).filter(([a, b]) => a !== b),
      { maxLength: 14, size: "max" },
    ),
  });
  const holds = fc.asyncProperty(graphs, async ({ outcomes, links }) => {
    const { memory, add, link } = await graphFixture();
    const ids = [];
    for (const [at, outcome] of outcomes.entries())
      ids.push(await add(`job-${at}`, { outcome: outcome === null ? undefined : `ending-${outcome}` }));
    for (const [from, to] of links) await link(ids[from], ids[to]);
    const out = (a, b) => links.some(([from, to]) => from === a && to === b);
    const both = (a, b) => out(a, b) || out(b, a) || (outcomes[a] !== null && outcomes[a] === outcomes[b]);

    for (const [direction, joined] of Object.entries({ out, in: (a, b) => out(b, a), both })) {
      const steps = new Map([[0, 0]]);
      for (const [a, count] of steps)
        for (const b of ids.keys()) if (!steps.has(b) && joined(a, b)) steps.set(b, count + 1);
      for (const [end, other_id] of ids.entries()) {
        const reply = await memory.explore({ view: "path", id: ids[0], other_id, direction });
        const path = idsOf(reply).map((id) => ids.indexOf(id));
        expect([reply.found, path.length - 1, reply.truncated]).toEqual([
          steps.has(end),
          steps.get(end) ?? -1,
          undefined,
        ]);
        expect(path.slice(1).every((b, at) => joined(path[at], b))).toBe(true);
      }
      const { lessons } = await memory.explore({ view: "neighbors", id: ids[0], depth: 10, direction });
      expect(new Map([[0, 0], ...lessons.map(({ id, depth }) => [ids.indexOf(id), depth])])).toEqual(steps);
    }
  });
  await fc.assert(holds, { seed: 7, numRuns: onPostgres ? 3 : 25 });
});

test("a path keeps within its depth", async () => {
  const { memory, addMany, chain } = await graphFixture();
  const ids = await addMany(5);
  await chain(ids);
  const found = async (depth) => (await memory.explore({ view: "path", id: ids[0], other_id: ids[4], depth })).found;
  expect([await found(3), await found(4)]).toEqual([false, true]);
});

test("lineage follows causes to the root, through the archive and out of a cycle", async () => {
  const { memory, addMany, link, chain } = await graphFixture();
  const ids = await addMany(150);
  await chain(ids);
  await memory.revise({ id: ids[5], change: "forget" });
  const pages = await pagesOf(memory, { view: "lineage", id: ids[0], limit: 100 });
  expect(pages.flatMap(idsOf)).toEqual(ids);
  expect(pages[0]).toMatchObject({ root_causes: [{ id: ids[149] }], cycle: false });
  expect(await memory.explore({ view: "lineage", id: ids[0], depth: 2 })).toMatchObject({ total: 3, root_causes: [] });
  expect(idsOf(await memory.explore({ view: "lineage", id: ids[2], direction: "in" }))).toEqual([
    ids[2],
    ids[1],
    ids[0],
  ]);

  await link(ids[149], ids[0]);
  expect(await memory.explore({ view: "lineage", id: ids[0] })).toMatchObject({
    total: 150,
    root_causes: [],
    cycle: true,
  });
});

test("related ranks by nearness to the lesson asked about, not by how many links a lesson has", async () => {
  const { memory, add, addMany, link, chain } = await graphFixture();
  const [id, left, right, twice, once, bridge] = await addMany(6);
  const famous = await add("famous");
  await chain([id, left, twice, right, id], "related");
  await chain([left, once], "related");
  await chain([right, bridge, famous], "related");
  for (const fan of await addMany(8, {}, "fan")) await link(fan, famous);
  await add("apart");

  const ranked = idsOf(await memory.explore({ view: "related", id, depth: 5 }));
  expect(ranked).toHaveLength(14);
  expect(ranked.slice(0, 3)).toEqual([left, right, twice]);
  expect(ranked.indexOf(once)).toBeLessThan(ranked.indexOf(famous));
});

test("a related score is the personalised PageRank of the lesson", async () => {
  const { memory, addMany, link } = await graphFixture();
  const [id, other] = await addMany(2);
  expect((await memory.explore({ view: "related", id })).lessons).toEqual([]);
  await link(id, other);
  expect((await memory.explore({ view: "related", id })).lessons[0].score).toBeCloseTo(0.75 / 1.75, 3);
});

test("themes are communities within components, each named by its central lesson", async () => {
  const { memory, add, addMany, link } = await graphFixture();
  expect(await memory.explore({ view: "themes" })).toMatchObject({ themes: [], components: 0 });
  const database = await addMany(6, { outcome: "data was lost" }, "db");
  const network = await addMany(5, { outcome: "the site was down" }, "net");
  for (const [centre, ...rest] of [database, network]) for (const id of rest) await link(id, centre);
  await link(database[1], network[1], "related");
  const alone = await add("alone");

  const reply = await memory.explore({ view: "themes" });
  expect(reply).toMatchObject({
    components: 2,
    themes: [
      { id: database[0], name: "run db-0 → db-0 broke", size: 6, component: 1, component_size: 11 },
      { id: network[0], size: 5, component: 1 },
      { id: alone, size: 1, component: 2 },
    ],
  });
  expect(idsOf(reply)).toEqual([database[0], network[0], alone]);
  expect(idsOf(await memory.explore({ view: "themes", id: network[3] })).sort()).toEqual(network.sort());
});
