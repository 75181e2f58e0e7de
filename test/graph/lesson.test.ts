import { expect, test } from "vitest";
import { graphFixture, pagesOf } from "./fixtures.js";

test("a lesson comes with its nodes, edges, verbatim wordings, every fix, its links and its events", async () => {
  const { memory, clock, add, link } = await graphFixture();
  const [one, two] = ["cannot open /tmp/tmpa1b2c3d4/x", "cannot open /tmp/tmpz9y8x7w6/x"];
  const id = await add("build", {
    feedback: one,
    outcome: "no release",
    fix: "retry",
    session: "s",
    metadata: { file: "a" },
  });
  clock.advance(1);
  await add("build", { feedback: two, fix: "reboot" });
  await memory.revise({ id, change: "wrong", fix: "reboot" });
  await memory.revise({ id, change: "edit", fix: "make the folder", reason: "it was missing" });
  const cause = await add("cleanup");
  await link(id, cause);
  clock.advance(30);

  const reply = await memory.explore({ view: "lesson", id });
  const [first_seen, last_seen] = ["2026-01-01T00:00:00.000Z", "2026-01-02T00:00:00.000Z"];
  expect(reply).toMatchObject({
    lesson: { id, frequency: 2, fix: "make the folder", strength: 0.5, first_seen },
    nodes: [
      { type: "action", frequency: 2, first_seen, last_seen },
      { type: "feedback", frequency: 2 },
      { type: "outcome", frequency: 1, text: "no release" },
    ],
    edges: [
      { from: reply.nodes[0].id, to: reply.nodes[1].id, frequency: 2, weight: 1.693, created_at: first_seen },
      { from: reply.nodes[1].id, to: reply.nodes[2].id, frequency: 1, weight: 1 },
    ],
    links: [{ id: cause, relation: "caused_by", direction: "out", strength: 1, action: "run cleanup" }],
    next_cursor: null,
  });
  expect(reply.wordings.map(({ text, frequency }) => [text, frequency])).toEqual([
    ["run build", 2],
    [one, 1],
    ["no release", 1],
    [two, 1],
  ]);
  expect(Object.fromEntries(reply.fixes.map(({ text, status }) => [text, status]))).toEqual({
    "make the folder": "current",
    retry: "other",
    reboot: "wrong",
  });
  expect(reply.events.map(({ type, data }) => data.change ?? type)).toEqual([
    "record",
    "record",
    "wrong",
    "edit",
    "link",
  ]);
  expect(reply.events[0]).toMatchObject({ session: "s", data: { metadata: { file: "a" } } });
  expect((await memory.explore({ view: "lesson", id: cause })).links).toMatchObject([{ id, direction: "in" }]);
});

test("the pages of a busy lesson give every event, wording, outcome and link once", async () => {
  const { memory, add, addMany, link } = await graphFixture();
  const id = await add("busy");
  for (let at = 0; at < 40; at++) await add("busy", { outcome: `ending-${at}` });
  for (const other of await addMany(70)) await link(other, id);
  const pages = await pagesOf(memory, { view: "lesson", id, limit: 25 });
  const all = (field) => pages.flatMap((page) => page[field]).map((item) => JSON.stringify(item));
  for (const [field, count] of Object.entries({ wordings: 42, nodes: 42, edges: 41, links: 70, events: 41 }))
    expect([all(field).length, new Set(all(field)).size], field).toEqual([count, count]);
});

test("an id that a merge retired shows the lesson that took it in", async () => {
  const { memory, add, link } = await graphFixture();
  const [one, two] = [await add("one"), await add("two")];
  await link(one, two);
  const { lesson } = await memory.revise({ id: one, change: "merge", other_id: two });
  for (const id of [one, two]) {
    expect(await memory.explore({ view: "lesson", id })).toMatchObject({
      lesson: { id: lesson.id, frequency: 2 },
      links: [],
    });
    expect(await memory.explore({ view: "lineage", id })).toMatchObject({ total: 1, cycle: false });
    expect((await memory.explore({ view: "neighbors", id })).lessons).toEqual([]);
  }
  expect((await memory.explore({ view: "list" })).lessons).toHaveLength(1);
});
