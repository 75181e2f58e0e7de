import { countTokens } from "gpt-tokenizer";
import { expect, test } from "vitest";
import { renderRecall } from "../../src/render/recall.js";
import { hookedAgent } from "../support/guard.js";
import { manualClock, memoryFor, NPM, SALT } from "../support/memory.js";

const PEANUTS = {
  situation: "Planning meals, dinners or a shopping list for the user's family",
  fix: "Leave out peanuts in any form: the younger child is allergic.",
};
const CENTS = {
  situation: "Writing a query or a report about revenue",
  action: "Summed payments.amount and reported it as dollars",
  feedback: "The total was a hundred times too high",
  fix: "payments.amount is stored in cents, so divide by 100",
};
const NOT_NULL = {
  action: "added a NOT NULL column to the orders table in one migration",
  feedback: "the migration locked the table and the deploy timed out",
  fix: "add it as nullable, backfill, and then set NOT NULL",
};
const DINNERS = "Plan a week of dinners for the user's family";
const THREE_REQUESTS =
  "Please rename the login button to Sign in and make it blue. Then add a NOT NULL column called region to the orders table. Finally update the README with the new screenshots.";

async function filled(options) {
  const memory = await memoryFor(options);
  const [peanuts, cents, notNull] = await memory.recordMany([PEANUTS, CENTS, NOT_NULL, NPM]);
  return { memory, peanuts: peanuts.id, cents: cents.id, notNull: notNull.id };
}
const idsOf = (lessons = []) => lessons.map(({ id }) => id);

test.each(["local", "none"])("a task finds its lesson, and another finds none (embedder: %s)", async (embedder) => {
  const { memory, peanuts, cents } = await filled({ embedder });
  const found = async (query) => idsOf((await memory.recall({ query })).lessons);
  expect(await found(DINNERS)).toEqual([peanuts]);
  expect(await found("write a query for last quarter's revenue")).toEqual([cents]);
  expect(await found("Translate the cover letter into French")).toEqual([]);
});

test("advice has an empty action and feedback, and is shown by its situation", async () => {
  const reply = await (await filled()).memory.recall({ query: DINNERS });
  expect(reply.lessons).toMatchObject([{ ...PEANUTS, action: "", feedback: "" }]);
  expect(renderRecall(reply)).toContain(`1. situation: ${PEANUTS.situation}\n  fix: ${PEANUTS.fix}\n`);
});

test.each([{ fix: PEANUTS.fix }, { situation: PEANUTS.situation }, { ...PEANUTS, fix: " " }])(
  "%j says too little",
  async (record) => {
    await expect((await memoryFor()).recordMistake(record)).rejects.toThrow(
      /For advice alone, send "situation" and "fix"/,
    );
  },
);

test("a situation that is added later finds the lesson, also as of then, and can be taken away", async () => {
  const clock = manualClock();
  const memory = await memoryFor({ clock });
  const { id } = await memory.recordMistake({ action: "Suggested satay", feedback: "Not with her allergy" });
  const found = async (more) => (await memory.recall({ query: DINNERS, ...more })).lessons;
  expect(await found()).toEqual([]);
  await memory.revise({ id, change: "edit", situation: PEANUTS.situation });
  expect(await found()).toMatchObject([{ id, situation: PEANUTS.situation, frequency: 1 }]);
  clock.advance(5);
  expect((await memory.revise({ id, change: "edit", situation: "none" })).lesson.situation).toBeUndefined();
  expect(await found({ as_of: "2026-01-02" })).toMatchObject([{ id, situation: PEANUTS.situation }]);
});

test("one request of a long prompt finds its lesson, by the tool and by the prompt hook", async () => {
  const { memory, notNull } = await filled();
  expect(idsOf((await memory.recall({ query: THREE_REQUESTS })).lessons)).toEqual([notNull]);
  const agent = await hookedAgent({ embedder: "local" });
  await agent.memory.recordMany([NOT_NULL, CENTS].map((record) => ({ ...record, project: "shop" })));
  const { context } = await agent.hook({ prompt: THREE_REQUESTS });
  expect(context).toContain(NOT_NULL.fix);
  expect(context).not.toContain(CENTS.fix);
});

test("the next best come under maybe, but never unasked", async () => {
  const { memory, peanuts } = await filled();
  const query = "What should we cook tonight?";
  const reply = await memory.recall({ query });
  expect(reply).toMatchObject({ lessons: [], maybe: [{ id: peanuts, summary: expect.stringContaining("peanuts") }] });
  expect(renderRecall(reply)).toMatch(new RegExp(`^No lesson is a sure match[^]*maybe:\\n${peanuts}: Planning meals`));
  expect(await memory.recall({ query, unasked: true })).toEqual({ lessons: [], omitted: 0 });
});

test("min_similarity is the bar for a task too, and unasked the same lesson scores less", async () => {
  const { memory, peanuts } = await filled();
  const recall = (more) => memory.recall({ query: "Write the shopping list for Saturday", ...more });
  const [{ similarity }] = (await recall({ min_similarity: 0.3 })).lessons;
  expect(idsOf((await recall({ min_similarity: similarity - 0.01 })).lessons)).toEqual([peanuts]);
  const stricter = await recall({ min_similarity: similarity + 0.01 });
  expect([stricter.lessons, idsOf(stricter.maybe)[0]]).toEqual([[], peanuts]);
  expect((await recall({ min_similarity: similarity - 0.01, unasked: true })).lessons).toEqual([]);
});

test("lessons beyond the limit lead maybe", async () => {
  const memory = await memoryFor();
  await memory.recordMany(Array.from({ length: 9 }, (_, at) => ({ ...NPM, feedback: `failed with code ${at}` })));
  const { lessons, maybe, omitted } = await memory.recall({ query: NPM.action, limit: 1 });
  expect([new Set(idsOf([...lessons, ...maybe])).size, maybe.length, omitted]).toEqual([6, 5, 8]);
});

test.each(["git status", "fatal: refusing to merge unrelated histories", "No module named toml"])(
  "%s does not get its near twin, not even as a maybe",
  async (query) => {
    const memory = await memoryFor();
    await memory.recordMany([
      { action: "git push", feedback: "fatal: The current branch main has no upstream branch.", fix: "git push -u" },
      { action: "python load.py", feedback: "ModuleNotFoundError: No module named 'yaml'", fix: "pip install pyyaml" },
    ]);
    const { lessons, maybe } = await memory.recall({ query });
    expect([lessons, maybe]).toEqual([[], undefined]);
  },
);

test("a task among many lessons about like commands does not get one that is merely less like it", async () => {
  const memory = await memoryFor();
  const kinds = ["log", "text", "image", "backup", "hidden", "empty", "large", "old", "temporary", "source"];
  await memory.recordMany([
    ...kinds.map((kind) => ({ action: `find . -name '*.${kind}'`, feedback: `Find all ${kind} files in this folder` })),
    { action: "searched the folder for files by name", feedback: "it listed every file in the folder" },
  ]);
  expect((await memory.recall({ query: "Find all files in this folder that belong to root" })).lessons).toEqual([]);
});

test("a long lesson is cut so that its advice survives", async () => {
  const memory = await memoryFor();
  const story = (from) =>
    Array.from(
      { length: 40 },
      (_, at) => `On day ${from + at} the nightly export of the invoices came out short.`,
    ).join(" ");
  const advice = "Always page through the billing API, which returns only 100 rows a call.";
  await memory.recordMistake({ situation: "Exporting invoices", fix: `${story(1)} ${advice} ${story(41)}` });
  for (const max_tokens of [undefined, 300]) {
    const reply = await memory.recall({ query: "Export all of last year's invoices", max_tokens });
    expect(reply.lessons[0].fix).toContain(advice);
    expect(countTokens(JSON.stringify(reply))).toBeLessThanOrEqual(max_tokens ?? 800);
  }
});

test.each(["local", "none"])("C++ is not C# (embedder: %s)", async (embedder) => {
  const memory = await memoryFor({ embedder });
  const [cpp, sharp] = await memory.recordMany([
    { action: "built the C++ addon without the headers", feedback: "the compiler stopped" },
    { action: "regenerated the C# client by hand", feedback: "the next build overwrote it" },
  ]);
  expect(idsOf((await memory.recall({ query: "C++" })).lessons)).toEqual([cpp.id]);
  expect(idsOf((await memory.recall({ query: "c#" })).lessons)).toEqual([sharp.id]);
});

test("a plan in other words finds a lesson that has no fix", async () => {
  const memory = await memoryFor();
  const [salt] = await memory.recordMany([SALT, NPM, CENTS]);
  const { lessons } = await memory.recall({ query: "I am going to add some extra salt to the stew" });
  expect(idsOf(lessons)).toEqual([salt.id]);
});
