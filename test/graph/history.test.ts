import { expect, test } from "vitest";
import { graphFixture, idsOf } from "./fixtures.js";

test("as_of shows lessons, links and statuses as they stood, in whatever order times are asked", async () => {
  const { memory, clock, add, link } = await graphFixture();
  const first = await add("first");
  clock.advance(2);
  const second = await add("second");
  await link(first, second);
  clock.advance(2);
  await memory.revise({ id: second, change: "forget" });

  const then = { "2025-12-31": [], "2026-01-02": [first], "2026-01-04": [second, first], "2026-01-06": [first] };
  const days = [...Object.keys(then), ...Object.keys(then).reverse(), "2026-01-04", "2026-01-04"];
  const lists = await Promise.all(days.map((as_of) => memory.explore({ view: "list", as_of })));
  expect(lists.map(idsOf)).toEqual(days.map((day) => then[day]));
  expect(idsOf(await memory.explore({ view: "neighbors", id: first, as_of: "2026-01-04" }))).toEqual([second]);
  await expect(memory.explore({ view: "lesson", id: second, as_of: "2026-01-02" })).rejects.toMatchObject({
    code: "not_found",
  });

  const backdated = await add("backdated", { at: "2026-01-01" });
  expect(idsOf(await memory.explore({ view: "list", as_of: "2026-01-02" }))).toEqual([backdated, first]);
});

test("a recall of the past has its vectors after a view that needed none", async () => {
  const { memory, clock, add } = await graphFixture({ embedder: "local" });
  const { id } = await memory.recordMistake({ action: "increase salt", feedback: "too salty" });
  clock.advance(2);
  await add("later");
  await memory.explore({ view: "list", as_of: "2026-01-02" });
  const reply = await memory.recall({ query: "add more salt", as_of: "2026-01-02", explain: true });
  expect(idsOf(reply)).toEqual([id]);
  expect(reply.lessons[0].explain.cosine).toBeGreaterThan(0.8);
});

test("stats name the rising mistakes, and count kinds, tags and sessions", async () => {
  const { memory, clock, add } = await graphFixture();
  await add("fading", { count: 5, tags: ["db"], session: "one" });
  await add("rising", { tags: ["db", "ci"], session: "one" });
  clock.advance(8);
  await add("fading", { count: 2, session: "two" });
  const id = await add("rising", { count: 3 });
  await add("once");
  await add("imported", { count: 90, first_at: "2024-01-01" });
  await memory.recordSuccess({ action: "run fine", feedback: "it worked", count: 9 });

  expect(await memory.stats()).toMatchObject({
    rising: [{ id, recent: 3, previous: 1 }],
    by_kind: { mistake: 4, success: 1 },
    ...{ tags: 2, by_tag: { db: 2, ci: 1 }, sessions: 2, by_session: { one: 2, two: 1 } },
  });
  expect(await memory.stats({ as_of: "2026-01-02" })).toMatchObject({
    rising: [{ action: "run fading", recent: 5 }],
    sessions: 1,
  });
  clock.advance(8);
  expect((await memory.stats()).rising).toEqual([]);
});

test("what is purged is gone from a cached as_of snapshot, and from the later pages of a ranking", async () => {
  const { memory, clock, add, addMany } = await graphFixture();
  const [id] = await addMany(3, { outcome: "an outage" });
  clock.advance(2);
  await add("later");
  const near = { view: "neighbors", id, limit: 1, as_of: "2026-01-02" };
  const last = idsOf(await memory.explore({ ...near, limit: 2 }))[1];
  const { next_cursor: cursor } = await memory.explore(near);

  await memory.purge({ id: last });
  expect((await memory.explore({ ...near, cursor })).lessons).toEqual([]);
  expect(idsOf(await memory.explore({ view: "list", as_of: "2026-01-02" }))).toHaveLength(2);
});
