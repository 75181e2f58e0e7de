import { expect, onTestFinished, test } from "vitest";
import { openLocal } from "../../src/memory/open.js";
import { memoryFor, scratchStore, unsharedStore } from "../support/memory.js";
import { graphFixture, idsOf, pagesOf } from "./fixtures.js";

test("list gives the latest added first, and each filter narrows it", async () => {
  const { memory, clock, add } = await graphFixture();
  const old = await add("old", { severity: "low", tags: ["db"], session: "monday" });
  clock.advance(10);
  const plain = await add("plain", { tags: ["dbx"] });
  clock.advance(10);
  await add("old");
  const grave = await add("grave", { severity: "critical" });
  const { id: success } = await memory.recordSuccess({ action: "run fine", feedback: "it worked" });
  const forgotten = await add("forgotten");
  await memory.revise({ id: forgotten, change: "forget" });
  await memory.revise({ id: grave, change: "resolve" });
  await add("elsewhere", { project: "other" });
  const list = async (filter) => idsOf(await memory.explore({ view: "list", ...filter }));

  expect(await list({})).toEqual([success, grave, plain, old]);
  expect(await list({ project: "*" })).toHaveLength(5);
  expect(await list({ status: "archived" })).toEqual([forgotten]);
  expect(await list({ status: "resolved", kind: "mistake" })).toEqual([grave]);
  expect(await list({ kind: "success" })).toEqual([success]);
  expect(await list({ min_severity: "medium" })).toEqual([success, grave, plain]);
  expect(await list({ min_severity: "high" })).toEqual([grave]);
  expect(await list({ tags: ["DB"] })).toEqual([old]);
  expect(await list({ session: "monday" })).toEqual([old]);
  expect(await list({ since: "2026-01-15" })).toEqual([success, grave, old]);
  expect(await list({ until: "2026-01-15" })).toEqual([plain, old]);
  expect(await list({ since: "2026-01-05", until: "2026-01-15" })).toEqual([plain]);
});

test("pages of a list give each lesson once while others are added and repeated", async () => {
  const { memory, clock, add, addMany } = await graphFixture();
  const ids = await addMany(23);
  let turn = 0;
  const pages = await pagesOf(memory, { view: "list", limit: 5 }, async () => {
    clock.advance(1);
    await add(`new-${turn}`);
    await add(`job-${turn++}`);
    await add("job-22", { at: "2020-01-01" });
  });
  expect(pages.flatMap(idsOf)).toEqual(ids.toReversed());
});

test("a page stays small however long its texts are", async () => {
  const { memory, addMany } = await graphFixture();
  const long = "a long line of output\n".repeat(400);
  const [id] = await addMany(25, { feedback: long, outcome: long, fix: long });
  for (const view of ["list", "lesson", "neighbors", "related", "themes"])
    expect(JSON.stringify(await memory.explore({ view, ...(view !== "themes" && { id }) })).length).toBeLessThan(
      40_000,
    );
});

test("a wrong call names the field, and an id is found in any project of its tenant alone", async () => {
  const store = scratchStore();
  const { memory, add, addMany } = await graphFixture({ store });
  const id = await add("away", { project: "other" });
  await addMany(2);
  const { next_cursor } = await memory.explore({ view: "list", limit: 1 });
  for (const [request, field] of [
    [{}, "view"],
    [{ view: "lesson" }, "id"],
    [{ view: "path", id }, "other_id"],
    [{ view: "list", cursor: "nonsense" }, "cursor"],
    [{ view: "list", cursor: next_cursor.slice(0, -3) }, "cursor"],
    [{ view: "neighbors", id, cursor: next_cursor }, "cursor"],
    [{ view: "themes", duplicates: true }, "duplicates"],
    [{ view: "list", since: "2026-02-01", until: "2026-01-01" }, "since"],
  ]) {
    await expect(memory.explore(request)).rejects.toMatchObject({
      code: "invalid_argument",
      message: expect.stringContaining(`"${field}"`),
    });
  }

  expect((await memory.explore({ view: "lesson", id })).lesson.project).toBe("other");
  const stranger = await memoryFor({ store, tenant: "stranger", embedder: "none" });
  for (const view of ["lesson", "neighbors", "path", "lineage", "related", "themes"])
    await expect(stranger.explore({ view, id, other_id: id })).rejects.toMatchObject({ code: "not_found" });
  for (const view of ["list", "themes"]) expect((await stranger.explore({ view, project: "*" })).lessons).toEqual([]);
});

test("duplicates proposes a missed merge, but neither opposites nor what a split set apart", async () => {
  const memory = await memoryFor({ merge_action: 1, merge_feedback: 1 });
  const record = async (action, feedback) => (await memory.recordMistake({ action, feedback })).id;
  const first = await record("deploy without running the tests", "the release broke in production");
  const second = await record("deploying without running tests first", "the release broke production");
  await record("enable the cache", "the page was stale");
  await record("disable the cache", "the page was stale");
  await record("increase salt", "too salty");
  const proposed = () => memory.explore({ view: "list", duplicates: true });

  const reply = await proposed();
  expect(reply).toMatchObject({ duplicates: [{ id: second, other_id: first }], next_cursor: null });
  expect(idsOf(reply)).toEqual([second, first]);
  await memory.revise({ id: first, change: "merge", other_id: second });
  expect((await proposed()).duplicates).toEqual([]);
  await memory.revise({ id: first, change: "split", wording: "deploying without running tests first" });
  expect((await memory.stats()).lessons).toBe(5);
  expect((await proposed()).duplicates).toEqual([]);
});

test("duplicates goes through a large memory a page at a time, and says when it had no vectors", async () => {
  const { memory, addMany } = await graphFixture();
  await addMany(205);
  const pages = await pagesOf(memory, { view: "list", duplicates: true });
  expect(pages.map((page) => page.degraded_reason)).toEqual([expect.any(String), expect.any(String)]);
});

test("a date with no time includes that day in until and as_of, and starts it in since and expires_at", async () => {
  const { memory, call } = await openLocal({ store: unsharedStore(), project: "test", embedder: "none" });
  onTestFinished(memory.close);
  const times = ["2026-03-01T00:00:00Z", "2026-03-01T23:59:59Z", "2026-03-02T00:00:00Z"];
  const [early, late, next] = await memory.recordMany(
    times.map((at, n) => ({ action: `run job${n}`, feedback: `fault${n}`, at, expires_at: "2999-01-01" })),
  );
  const list = async (filter) => (await memory.explore({ view: "list", ...filter })).lessons.map(({ id }) => id);
  for (const filter of [{ until: "2026-03-01" }, { since: "2026-03-01", until: "2026-03-01" }, { as_of: "2026-03-01" }])
    expect(await list(filter)).toEqual([late.id, early.id]);
  expect(await list({ until: "2026-03-01T00:00:00Z" })).toEqual([early.id]);
  expect((await call("timeline", { steps: 1, until: "2026-03-01" })).steps).toMatchObject([{ new: 2 }]);
  expect((await memory.explore({ view: "lesson", id: next.id })).lesson.expires_at).toBe("2999-01-01T00:00:00.000Z");
});
