import { expect, test, vi } from "vitest";
import { BlockedError } from "../../src/index.js";
import { memoryFor, NPM, SALT } from "../support/memory.js";

async function guarded(options) {
  const memory = await memoryFor();
  await memory.recordMany([NPM, SALT]);
  const step = vi.fn(async (plan) => `did ${plan}`);
  return { memory, step, run: memory.guard(step, options) };
}

test("warn tells of a known mistake and runs the step", async () => {
  const onWarning = vi.fn();
  const { run } = await guarded({ policy: "warn", onWarning });
  expect([await run("npm install"), await run("npm test")]).toEqual(["did npm install", "did npm test"]);
  expect(onWarning.mock.calls).toMatchObject([[{ lessons: [{ fix: "pnpm install" }] }]]);
});

test("block throws with the lesson, for a command and for a plan in prose", async () => {
  const { run, step } = await guarded({ policy: "block" });
  await expect(run("npm install")).rejects.toBeInstanceOf(BlockedError);
  await expect(run("add more salt")).rejects.toMatchObject({
    code: "blocked",
    review: { lessons: [SALT] },
    message: expect.stringContaining("too salty"),
  });
  await run("water the plants");
  expect(step.mock.calls).toEqual([["water the plants"]]);
});

test("acknowledge runs the step only on a yes", async () => {
  const answers = [false, true];
  const { run } = await guarded({ policy: "acknowledge", acknowledge: async () => answers.shift() });
  await expect(run("npm install")).rejects.toMatchObject({ code: "not_acknowledged" });
  expect(await run("npm install")).toBe("did npm install");
});

test("what is below the minimum confidence passes", async () => {
  const { run } = await guarded({ policy: "block", min_confidence: 0.99 });
  expect(await run("npm install")).toBe("did npm install");
});

test("record_only reviews nothing, and learns from what the step throws", async () => {
  const { memory } = await guarded();
  const failure = new Error("sh: 1: npm: not found");
  const run = memory.guard(() => Promise.reject(failure), {
    policy: "record_only",
    describe: ({ command }) => command,
  });
  for (const command of ["npm install", "npm ci"]) await expect(run({ command })).rejects.toBe(failure);
  expect((await memory.check({ action: "npm test" })).lessons).toMatchObject([
    { feedback: "npm: not found", frequency: 2 },
  ]);
});

test("an unknown policy is refused when the step is wrapped", async () => {
  await expect(guarded({ policy: "deny" })).rejects.toThrow(
    /"policy" must be one of warn, block, acknowledge, record_only/,
  );
});
