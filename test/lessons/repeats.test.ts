import { expect, test } from "vitest";
import { openLocal } from "../../src/memory/open.js";
import { renderRecord } from "../../src/render/record.js";
import { derivedTables } from "../support/derived-tables.js";
import { libraryAgent } from "../support/guard.js";
import { manualClock, memoryFor, NPM, SALT, unsharedStore } from "../support/memory.js";

const JOURNAL = {
  situation: "Adding a database migration by hand",
  fix: "A new SQL file in the drizzle folder is ignored unless it also has an entry in the meta journal. The migrator reads only the journal, so the deploy goes green while the migration never runs. The first sign is that requests fail on a missing column. This cost an afternoon when the labels column was added. Always add the journal entry with the SQL file, or let drizzle-kit generate both. Check after the deploy that the column is really there before anything relies on it.",
};
const JOURNAL_AGAIN = {
  action: "Wrote the SQL migration file by hand and merged it",
  feedback: "The deploy was green, but the migrator never ran it and requests failed on a missing column",
  fix: "Add its entry to drizzle's meta journal too",
};
const UNITS = { action: "Gave the recipe in cups", feedback: "She weighs everything", fix: "Give amounts in grams" };
const UNITS_AGAIN = { action: "Listed the flour in cups", feedback: "She only has a scale", fix: "Use grams" };

const live = async (memory) =>
  (await memory.explore({ view: "list" })).lessons.filter(({ status }) => status !== "archived");

test("a repeat in other words joins a long lesson, keeps its wording, and is undone by split", async () => {
  const memory = await memoryFor();
  const { id } = await memory.recordMistake(JOURNAL);
  const reply = await memory.recordMistake(JOURNAL_AGAIN);
  expect(reply).toMatchObject({ id, status: "repeated", frequency: 2, joined: { id }, similar: [] });
  expect(renderRecord(reply)).toMatch(/it joined.*split/s);
  const { wordings, fixes } = await memory.explore({ view: "lesson", id });
  expect(wordings.map(({ text }) => text)).toEqual(
    expect.arrayContaining([JOURNAL_AGAIN.action, JOURNAL_AGAIN.feedback]),
  );
  expect(fixes.map(({ text }) => text)).toEqual([JOURNAL.fix, JOURNAL_AGAIN.fix]);

  expect(await memory.revise({ id, change: "split", wording: JOURNAL_AGAIN.action })).toMatchObject({
    lesson: { id, ...JOURNAL, frequency: 1 },
    split_off: [{ ...JOURNAL_AGAIN, frequency: 1 }],
  });
  expect((await memory.recordMistake(JOURNAL_AGAIN)).id).not.toBe(id);
});

test("a terse repeat merges where both of its parts agree, and its opposite does not", async () => {
  const memory = await memoryFor();
  const { id } = await memory.recordMistake(SALT);
  expect(await memory.recordMistake({ action: "add more salt", feedback: "over-salted" })).toMatchObject({
    id,
    frequency: 2,
  });
  expect((await memory.recordMistake({ action: "add less salt", feedback: "under-salted" })).status).toBe("new");
});

test.each(["local", "none"])(
  "the same error with a sentence of comment is at least similar (embedder: %s)",
  async (embedder) => {
    const memory = await memoryFor({ embedder });
    const error = "ERROR: function date_format(timestamp without time zone, unknown) does not exist";
    const { id } = await memory.recordMistake({
      action: "SELECT date_format(created_at, '%Y-%m') FROM orders",
      feedback: error,
    });
    const reply = await memory.recordMistake({
      action: "Grouped the sign-ups by month with date_format",
      feedback: `${error}. That function is MySQL's, and this database is PostgreSQL.`,
    });
    expect([reply.id, ...reply.similar.map((lesson) => lesson.id)]).toContain(id);
  },
);

test.each(["local", "none"])(
  "a new lesson that is sent again with same_as leaves one lesson, counted once more (embedder: %s)",
  async (embedder) => {
    const memory = await memoryFor({ embedder });
    const { id } = await memory.recordMistake(UNITS);
    const first = await memory.recordMistake(UNITS_AGAIN);
    expect(first).toMatchObject({
      status: "new",
      similar: [{ id, fix: UNITS.fix }],
      next_step: expect.stringContaining("same_as"),
    });

    const answer = { ...UNITS_AGAIN, same_as: id, tags: ["baking"], idempotency_key: "answer" };
    expect(await memory.recordMistake(answer)).toMatchObject({ id, status: "repeated", frequency: 2 });
    expect(await memory.recordMistake(answer)).toMatchObject({ id, frequency: 2, duplicate: true });
    expect(await live(memory)).toMatchObject([{ id, frequency: 2, tags: ["baking"] }]);
    expect(await memory.recordMistake(UNITS_AGAIN)).toMatchObject({ id, frequency: 3 });
    expect((await memory.revise({ id, change: "split" })).split_off).toMatchObject([{ id: first.id, frequency: 2 }]);
  },
);

test("same_as counts an old twin's record as well as merging it", async () => {
  const clock = manualClock();
  const memory = await memoryFor({ clock });
  const [{ id }] = await memory.recordMany([UNITS, UNITS_AGAIN]);
  clock.advance(1);
  expect(await memory.recordMistake({ ...UNITS_AGAIN, same_as: id })).toMatchObject({ id, frequency: 3 });
});

test("same_as leaves other lessons with that action alone, and the same words then find their way", async () => {
  const memory = await memoryFor();
  const [units, npm] = await memory.recordMany([UNITS, NPM]);
  const repeat = { action: NPM.action, feedback: "the recipe tool wants grams" };
  expect(await memory.recordMistake({ ...repeat, same_as: units.id })).toMatchObject({ id: units.id, frequency: 2 });
  expect(await memory.recordMistake(repeat)).toMatchObject({ id: units.id, frequency: 3 });
  expect(await memory.recordMistake(NPM)).toMatchObject({ id: npm.id, frequency: 2 });
});

test.each([false, true])("replaces archives and links the older lesson (after a first try: %s)", async (triedFirst) => {
  const memory = await memoryFor();
  const older = await memory.recordMistake({ situation: "Writing a recipe for her", fix: "Give amounts in grams" });
  const newer = { situation: "Writing a recipe for her", fix: "Give amounts in cups" };
  if (triedFirst)
    expect(await memory.recordMistake(newer)).toMatchObject({ status: "new", similar: [{ id: older.id }] });
  const reply = await memory.recordMistake({ ...newer, replaces: older.id });
  expect(reply).toMatchObject({ status: "new", frequency: 1, replaced: [{ id: older.id }] });
  expect(await live(memory)).toMatchObject([{ id: reply.id }]);
  expect((await memory.explore({ view: "lesson", id: older.id })).links).toMatchObject([
    { id: reply.id, relation: "evolved_into", direction: "out" },
  ]);
});

test("replaces with the same action and feedback retires the old fix", async () => {
  const memory = await memoryFor();
  const { id } = await memory.recordMistake({ ...NPM, source: "agent" });
  expect(await memory.recordMistake({ ...NPM, fix: "corepack pnpm install", replaces: id })).toMatchObject({
    id,
    frequency: 1,
  });
  expect(await live(memory)).toMatchObject([{ id, fix: "corepack pnpm install", other_fixes: [] }]);
});

test("a wrong id is refused, and nothing is stored", async () => {
  const memory = await memoryFor({ embedder: "none" });
  const { id } = await memory.recordMistake(NPM);
  const refusal = (more, method = "recordMistake") => expect(memory[method]({ ...UNITS, ...more })).rejects;
  await refusal({ same_as: "l000" }).toThrow(/"same_as" names no lesson/);
  await refusal({ replaces: "l000" }).toThrow(/"replaces" names no lesson/);
  await refusal({ same_as: id, replaces: id }).toThrow(/name the same lesson/);
  await refusal({ same_as: id }, "recordSuccess").toThrow(/must be the id of a success/);
  expect((await memory.stats()).health.events).toBe(1);
  await memory.revise({ id, change: "forget" });
  await refusal({ same_as: id }).toThrow(/forgotten or replaced/);
});

test("a record that reverses a lesson overturns it, each time, so that only one call is ever stopped", async () => {
  const agent = await libraryAgent();
  const toYarn = { action: "npm install", feedback: "this project uses yarn", fix: "yarn install", severity: "high" };
  const toNpm = { action: "yarn install", feedback: "we moved to npm", fix: "npm install", severity: "high" };
  const stopped = async () => [
    (await agent.verdict("npm install")) !== "pass",
    (await agent.verdict("yarn install")) !== "pass",
  ];
  const first = await agent.memory.recordMistake(toYarn);
  const second = await agent.memory.recordMistake(toNpm);
  expect(second.replaced).toMatchObject([{ id: first.id }]);
  expect(renderRecord(second)).toContain(`it overturns, and has archived:\n${first.id}`);
  expect(await stopped()).toEqual([false, true]);
  expect(await agent.memory.recordMistake(toYarn)).toMatchObject({
    id: first.id,
    status: "restored",
    replaced: [{ id: second.id }],
  });
  expect(await stopped()).toEqual([true, false]);
});

test("an agent's reversal of the user's critical lesson is reported, and overturns nothing", async () => {
  const memory = await memoryFor({ embedder: "none" });
  const { id } = await memory.recordMistake({ ...NPM, severity: "critical", source: "user" });
  const reply = await memory.recordMistake({ action: NPM.fix, feedback: "slow", fix: NPM.action });
  expect([reply.conflicts, reply.replaced]).toMatchObject([[{ id }], undefined]);
});

test("a purge leaves none of a lesson's sentences", async () => {
  const { memory, context } = await openLocal({ store: unsharedStore(), project: "test", log_level: "silent" });
  await memory.recordMistake({ ...UNITS, situation: "Writing a recipe" });
  const before = await derivedTables(context);
  const { id } = await memory.recordMistake(JOURNAL);
  await memory.revise({ id, change: "edit", situation: "Changing the schema" });
  await memory.purge({ id });
  expect(await derivedTables(context)).toEqual(before);
  await memory.close();
});
