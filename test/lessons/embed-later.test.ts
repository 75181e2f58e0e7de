import { expect, onTestFinished, test, vi } from "vitest";
import { openLocal } from "../../src/memory/open.js";
import { unembeddedWordings } from "../../src/store/queries/wordings.js";
import { memoryFor, NPM, SALT, scratchStore } from "../support/memory.js";

async function serverAt(store) {
  const { context, memory } = await openLocal({ store, project: "test", log_level: "silent" });
  onTestFinished(memory.close);
  const waiting = async () => (await context.store.read((tx) => unembeddedWordings(tx, 9))).map(({ text }) => text);
  return { context, memory, waiting };
}

test("a fix is embedded soon after the reply, with no further call", async () => {
  const { context, memory, waiting } = await serverAt(scratchStore());
  const embed = vi.spyOn(context.model, "embed");
  await memory.recordMistake(NPM);
  expect(embed.mock.calls).toEqual([[[NPM.action, NPM.feedback]]]);
  await expect.poll(waiting, { timeout: 60_000 }).toEqual([]);
});

test("a fix that a killed server left holds up no record, and the next recall embeds it first", async () => {
  const store = scratchStore();
  const { context, memory, waiting } = await serverAt(store);
  context.embedLater = () => {};
  await memory.recordMistake(NPM);
  expect(await memory.recordMistake(SALT)).toMatchObject({ pending: false });
  expect(await waiting()).toEqual([NPM.fix]);

  const reply = await (await memoryFor({ store })).recall({ query: NPM.fix, explain: true });
  expect(reply.degraded).toBeUndefined();
  expect(reply.lessons[0].explain.cosine).toBe(1);
  expect(await waiting()).toEqual([]);
});

test("the sentences of a long lesson are embedded after the reply, and before the memory closes", async () => {
  const store = scratchStore();
  const { context, memory } = await serverAt(store);
  const embed = vi.spyOn(context.model, "embed");
  await memory.recordMistake({ ...SALT, situation: "Seasoning a stew" });
  expect(embed.mock.calls).toEqual([[[SALT.action, SALT.feedback, SALT.outcome]]]);
  await memory.close();
  expect(await (await serverAt(store)).waiting()).toEqual([]);
});
