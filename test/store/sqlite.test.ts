import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { openMemory } from "../../src/index.js";
import { openHandle } from "../../src/memory/open.js";
import { memoryFor, NPM, SALT, scratch, scratchStore } from "../support/memory.js";

async function storeWithOneLesson() {
  const store = scratchStore();
  const memory = await memoryFor({ store });
  await memory.recordMistake(SALT);
  await memory.close();
  return store;
}

test("a folder is refused as a store", async () => {
  await expect(openMemory({ store: scratch() })).rejects.toThrow(/cannot be opened\. Pass --store/);
});

test.skipIf(process.platform === "win32")("only its owner can read a store", async () => {
  expect(statSync(await storeWithOneLesson()).mode & 0o777).toBe(0o600);
});

test("a full store refuses a record with the cause, and takes it once there is room", async () => {
  const { memory, context } = await openHandle({ store: scratchStore(), project: "test" });
  const { sql: query } = await import("kysely");
  const allow = (pages) => context.store.read((tx) => query.raw(`pragma max_page_count = ${pages}`).execute(tx.db));
  const large = { ...NPM, outcome: "more than the free space in any page ".repeat(200) };
  await allow(1);
  await expect(memory.recordMistake(large)).rejects.toMatchObject({
    code: "store_unwritable",
    message: expect.stringMatching(/disk is full/),
  });
  await allow(1_000_000);
  expect(await memory.recordMistake(large)).toMatchObject({ status: "new", frequency: 1 });
  await memory.close();
});
