// A small fixed check of merging and recall, scored as `npm run bench -- quality` scores the public sets.
// The examples in data/ were written and labelled by a model. The built-in model scores 80, 0, 100 and 90, and each
// bound but the second allows one example more to go wrong, as processors round differently.
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { run as scoreLessons } from "../../tools/bench/lessons.mjs";
import { run } from "../../tools/bench/quality.mjs";

test("merging and recall score no worse than they did", async () => {
  const { merging, recall } = await run({ data: fileURLToPath(new URL("data", import.meta.url)) });
  expect(merging[0]["merged %"]).toBeGreaterThanOrEqual(75);
  expect(merging[0]["wrongly merged %"]).toBeLessThanOrEqual(0);
  expect(recall[0]["found %"]).toBeGreaterThanOrEqual(92);
  expect(recall[0]["silent %"]).toBeGreaterThanOrEqual(80);
});

// The built-in model finds 8 of the 10 tasks, and 7 unasked. It merges two of the three repeats.
test("lessons are found from a task, and repeats are counted, no worse than they were", async () => {
  const { recall, repeats } = await scoreLessons({ data: fileURLToPath(new URL("data", import.meta.url)) });
  const atLeast = { kept: 100, "by task": 70, reached: 90, "by symptom": 66, silent: 87, "unasked, by task": 60 };
  for (const [measure, bound] of Object.entries(atLeast))
    expect(recall[0][`${measure} %`], measure).toBeGreaterThanOrEqual(bound);
  expect(recall[0]["unasked, silent %"]).toBe(100);
  expect(repeats[0]["merged %"]).toBeGreaterThanOrEqual(33);
  expect(repeats[0]).toMatchObject({ "offered %": 100, "wrongly merged %": 0 });
});
