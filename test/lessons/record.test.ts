import { expect, test } from "vitest";
import { MemoryError } from "../../src/index.js";
import { memoryFor, NPM, rawStoreBytes, SALT, SALT_PARAPHRASE, scratchStore } from "../support/memory.js";

test("a record is there after a restart", async () => {
  const store = scratchStore();
  const first = await memoryFor({ store });
  const { id } = await first.recordMistake({ ...NPM, severity: "high", tags: ["Node"] });
  await first.close();
  await expect(first.stats()).rejects.toMatchObject({ code: "closed" });

  const second = await memoryFor({ store });
  expect((await second.recall({ query: "npm install" })).lessons).toMatchObject([
    { id, ...NPM, severity: "high", tags: ["node"] },
  ]);
});

test("fifty parallel calls with one mistake make one lesson, seen fifty times", async () => {
  const memory = await memoryFor({ store: scratchStore() });
  const replies = await Promise.all(
    Array.from({ length: 50 }, (_, at) =>
      memory.recordMistake({ ...SALT, action: at % 2 ? SALT.action : SALT_PARAPHRASE.action }),
    ),
  );
  expect(replies.map(({ frequency }) => frequency).sort((a, b) => a - b)).toEqual(
    Array.from({ length: 50 }, (_, at) => at + 1),
  );
  expect(await memory.stats()).toMatchObject({ nodes: 3, edges: 2, lessons: 1, most_repeated: [{ frequency: 50 }] });
});

test("closing lets the calls in flight finish", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store });
  const [reply] = await Promise.all([memory.recordMistake(SALT), memory.close()]);
  expect((await (await memoryFor({ store })).stats()).most_repeated).toMatchObject([{ id: reply.id }]);
});

test("recordMany stores all or none", async () => {
  const memory = await memoryFor();
  await expect(memory.recordMany([SALT, { action: "no feedback" }])).rejects.toThrow(
    /"feedback" of the record at index 1 is required/,
  );
  expect((await memory.stats()).health.events).toBe(0);
  expect(await memory.recordMany([SALT, SALT, NPM])).toMatchObject([
    { status: "new" },
    { status: "repeated" },
    { status: "new" },
  ]);
  expect(await memory.recordMany([])).toEqual([]);
});

test("a retry with its key counts once", async () => {
  const memory = await memoryFor();
  const first = await memory.recordMistake({ ...SALT, idempotency_key: "a" });
  expect(await memory.recordMistake({ ...SALT, idempotency_key: "a" })).toMatchObject({
    id: first.id,
    status: "new",
    frequency: 1,
    duplicate: true,
  });
  expect((await memory.recordMistake({ ...SALT, idempotency_key: "b" })).frequency).toBe(2);
});

const nested = (depth) => (depth === 0 ? 1 : { inner: nested(depth - 1) });

test.each([
  [{ feedback: "x" }, "invalid_argument", /"action" is required: send what was done/],
  [{ action: " \0 ", feedback: "x" }, "invalid_argument", /"action" is required/],
  [{ action: "x", feedback: { text: "y" } }, "invalid_argument", /"feedback" must be text, not an object/],
  [
    { ...SALT, severity: "awful" },
    "invalid_argument",
    /"severity" must be one of info, low, medium, high, critical; got "awful"/,
  ],
  [{ ...SALT, tags: [1] }, "invalid_argument", /"tags" must be text/],
  [{ ...SALT, at: "yesterday" }, "invalid_argument", /"at" must be an ISO 8601/],
  [{ ...SALT, at: "2026-02-30" }, "invalid_argument", /"at" must be an ISO 8601/],
  [{ ...SALT, project: "*" }, "invalid_argument", /"project" cannot be "\*"/],
  [{ ...SALT, outcomes: "x" }, "invalid_argument", /Did you mean "outcome"/],
  [{ ...SALT, feedback: "é".repeat(32_769) }, "too_large", /"feedback" is over the limit of 64 KiB/],
  [{ ...SALT, metadata: nested(70) }, "too_large", /"metadata" is nested over the limit of 64/],
  ["text", "invalid_argument", /must be an object/],
])("a bad record is refused by name, and nothing is stored: case %#", async (request, code, message) => {
  const memory = await memoryFor();
  const error = await memory.recordMistake(request).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(MemoryError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  expect((await memory.stats({ project: "*" })).health.events).toBe(0);
});

test("a secret reaches neither the store, its WAL nor the embedder", async () => {
  const store = scratchStore();
  const secret = "Zq7Lm2Xw9Rt4Vb6Nc8Kd1Hf3Js5Pg0Yu";
  const embedded = [];
  const embed = async (texts) => texts.map((text) => [embedded.push(text), 1]);
  const memory = await memoryFor({ store, embedder: { id: "remote", embed } });
  const text = `curl -H "Authorization: Bearer ${secret}" https://me:${secret}@api.test`;
  await memory.recordMistake({
    action: text,
    feedback: text,
    outcome: text,
    fix: text,
    tags: [`token=${secret}`],
    session: text,
    metadata: { text },
  });
  await memory.recall({ query: text });

  expect(embedded.join()).toContain("Bearer [REDACTED]");
  expect(rawStoreBytes(store)).toContain("Bearer [REDACTED]");
  expect((embedded.join() + rawStoreBytes(store)).toLowerCase()).not.toContain(secret.toLowerCase());
});
