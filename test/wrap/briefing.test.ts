import { expect, test } from "vitest";
import { memoryFor, NPM, scratchStore } from "../support/memory.js";
import { connectStdio } from "../support/processes.js";

const MEALS = { situation: "Planning meals for the family", fix: "Leave out peanuts: the younger child is allergic." };
const TASK = "Plan a week of dinners for the family";

test("a briefing has the task's lessons first and each once, within its budget, also as a resource", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store });
  await memory.recordMany([MEALS, NPM, NPM]);
  const fixesIn = async (request) => (await memory.briefing(request)).lessons.map(({ fix }) => fix);
  expect(await fixesIn()).toEqual([NPM.fix, MEALS.fix]);
  expect(await fixesIn({ task: TASK })).toEqual([MEALS.fix, NPM.fix]);

  const { text, tokens } = await memory.briefing({ task: TASK });
  expect(await fixesIn({ task: TASK, max_tokens: tokens - 1 })).toEqual([MEALS.fix]);
  expect(await memory.briefing({ task: TASK, max_tokens: 5 })).toEqual({ lessons: [], text: "", tokens: 0 });

  const { client } = await connectStdio(["--store", store, "--project", "test"]);
  for (const path of ["", "/test"]) {
    const uri = `mistake-memory://briefing${path}?task=${encodeURIComponent(TASK)}`;
    expect((await client.readResource({ uri })).contents).toMatchObject([{ text }]);
  }
});
