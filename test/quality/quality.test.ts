// A small fixed check of merging and recall, scored as `npm run bench -- quality` scores the public sets.
// The examples in data/ were written and labelled by a model. The built-in model scores 80, 0, 100 and 90, and each
// bound but the second allows one example more to go wrong, as processors round differently.
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { run } from "../../tools/bench/quality.mjs";

test("merging and recall score no worse than they did", async () => {
  const { merging, recall } = await run({ data: fileURLToPath(new URL("data", import.meta.url)) });
  expect(merging[0]["merged %"]).toBeGreaterThanOrEqual(75);
  expect(merging[0]["wrongly merged %"]).toBeLessThanOrEqual(0);
  expect(recall[0]["found %"]).toBeGreaterThanOrEqual(92);
  expect(recall[0]["silent %"]).toBeGreaterThanOrEqual(80);
});
