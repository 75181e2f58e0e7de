import { expect, test, vi } from "vitest";
import { renderRecall } from "../../src/render/recall.js";
import { actionsOf, manualClock, memoryFor, NPM, SALT, SALT_PARAPHRASE, scratchStore } from "../support/memory.js";
import { cliJson, connectStdio } from "../support/processes.js";

const top = async (memory, query, more) => (await memory.recall({ query, ...more })).lessons[0];
const order = async (memory) =>
  (await memory.recall({ query: "terraform apply" })).lessons.map(({ feedback }) => feedback);
const twins = (memory) =>
  memory.recordMany(["first", "second"].map((feedback) => ({ action: "terraform apply", feedback })));
const size = async (memory) => {
  const { nodes, edges, lessons } = await memory.stats();
  return { nodes, edges, lessons };
};

test("a success is recalled as such, resolves the mistake that it solves, and is named under it", async () => {
  const memory = await memoryFor();
  const mistake = await memory.recordMistake(SALT);
  const success = await memory.recordSuccess({
    action: "taste before seasoning",
    feedback: "balanced flavour",
    solves: mistake.id,
  });
  expect(await top(memory, SALT.action)).toMatchObject({
    status: "resolved",
    frequency: 1,
    linked: [{ id: success.id, relation: "addressed_by" }],
  });
  const reply = await memory.recall({ query: "taste before seasoning" });
  expect(reply.lessons).toMatchObject([{ id: success.id, kind: "success", action: "taste before seasoning" }]);
  expect(renderRecall(reply)).toContain("1. worked: taste before seasoning");
  await expect(memory.recordSuccess({ ...SALT, solves: "nothing" })).rejects.toMatchObject({ code: "not_found" });
});

test("a resolved mistake that recurs has regressed, and ranks above one that is only repeated", async () => {
  const memory = await memoryFor();
  const [first] = await twins(memory);
  await memory.revise({ id: first.id, change: "resolve" });
  expect((await twins(memory)).map(({ status }) => status)).toEqual(["regressed", "repeated"]);
  expect(await order(memory)).toEqual(["first", "second"]);
  expect((await memory.revise({ id: first.id, change: "reopen" })).lesson.status).toBe("open");
});

test("the same action as a success and as a mistake is a conflict", async () => {
  const memory = await memoryFor();
  const { id } = await memory.recordMistake(SALT);
  const success = await memory.recordSuccess({ action: SALT_PARAPHRASE.action, feedback: "just right" });
  expect(success).toMatchObject({ status: "new", conflicts: [{ id }] });
  expect((await top(memory, "too salty")).linked).toMatchObject([{ id: success.id, relation: "conflicts_with" }]);
  expect((await memory.recordSuccess({ action: "decrease salt", feedback: "just right" })).conflicts).toBeUndefined();
});

test("an edit supersedes, keeps the old version, and is found by its new fix", async () => {
  const clock = manualClock("2026-01-01T00:00:00Z");
  const memory = await memoryFor({ clock });
  const { id } = await memory.recordMistake({ ...NPM, severity: "high", tags: ["old"] });
  clock.advance(2);
  const { lesson } = await memory.revise({
    id,
    change: "edit",
    fix: "enable corepack first",
    severity: "low",
    tags: ["new"],
  });
  expect(lesson).toMatchObject({
    fix: "enable corepack first",
    other_fixes: [NPM.fix],
    severity: "low",
    tags: ["new"],
    version: 2,
  });
  expect((await top(memory, "corepack")).id).toBe(id);
  expect(await top(memory, NPM.action, { as_of: "2026-01-02" })).toMatchObject({
    fix: NPM.fix,
    severity: "high",
    version: 1,
  });
});

test("a less trusted source neither replaces nor retires a more trusted one's fix, nor brings back one that it retired", async () => {
  const memory = await memoryFor();
  const { id } = await memory.recordMistake({ ...NPM, source: "user" });
  expect((await memory.revise({ id, change: "edit", fix: "yarn" })).lesson).toMatchObject({
    fix: NPM.fix,
    other_fixes: ["yarn"],
  });
  await expect(memory.revise({ id, change: "wrong", fix: NPM.fix })).rejects.toMatchObject({ code: "conflict" });
  await memory.revise({ id, change: "wrong", fix: "yarn", source: "user" });
  await memory.recordMistake({ ...NPM, fix: "yarn" });
  expect(await top(memory, NPM.action)).toMatchObject({ fix: NPM.fix, other_fixes: [] });
  expect((await memory.check({ action: NPM.action })).verdict).toBe("warn");
});

test("helpful and wrong move the rank, and wrong silences the cues", async () => {
  const memory = await memoryFor();
  const [first] = await twins(memory);
  await memory.revise({ id: first.id, change: "helpful" });
  expect(await order(memory)).toEqual(["first", "second"]);
  await memory.revise({ id: first.id, change: "wrong" });
  expect(await order(memory)).toEqual(["second", "first"]);
  expect((await memory.check({ action: "terraform apply" })).lessons).toMatchObject([{ feedback: "second" }]);
});

test("strength halves with its half-life, and helpfulness renews it and keeps a lesson from being pruned", async () => {
  const clock = manualClock();
  const memory = await memoryFor({ clock, half_life_days: 50 });
  const [{ id }] = await memory.recordMany([SALT, { action: "deploy on Friday", feedback: "outage" }]);
  clock.advance(100);
  expect((await top(memory, SALT.action, { explain: true })).explain.strength).toBe(0.25);
  await memory.revise({ id, change: "helpful" });
  expect((await top(memory, SALT.action, { explain: true })).explain.strength).toBe(1);
  expect(actionsOf(await memory.prune({ min_frequency: 2 }))).toEqual(["deploy on Friday"]);
});

test("a forgotten lesson stays so when it recurs, even in other words and offline, until it is restored", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store });
  const [{ id }] = await memory.recordMany([SALT, { ...NPM, outcome: SALT.outcome }]);
  await memory.revise({ id, change: "forget" });
  await memory.recordMistake(SALT);
  await (await memoryFor({ store, embedder: "none" })).recordMistake({ ...SALT, action: SALT_PARAPHRASE.action });
  expect([await size(memory), await top(memory, SALT.action)]).toEqual([{ nodes: 3, edges: 2, lessons: 1 }, undefined]);
  expect((await memory.revise({ id, change: "restore" })).lesson).toMatchObject({ status: "open", frequency: 3 });
  expect(await size(memory)).toEqual({ nodes: 5, edges: 4, lessons: 2 });
});

test("a pinned lesson survives even a strict prune", async () => {
  const memory = await memoryFor();
  const { id } = await memory.recordMistake(SALT);
  await memory.revise({ id, change: "pin" });
  expect((await memory.prune({ policy: "strict", stale_days: 0 })).after.nodes).toBe(3);
  await memory.revise({ id, change: "unpin" });
  expect((await memory.prune({ min_frequency: 2 })).after.nodes).toBe(0);
});

test("a split sets a wording apart with its own counts and fixes, and the pair stays apart", async () => {
  const memory = await memoryFor();
  const other = { ...SALT, action: SALT_PARAPHRASE.action, fix: "use a pinch" };
  const [{ id }] = await memory.recordMany([SALT, other, other]);
  const { lesson, split_off } = await memory.revise({ id, change: "split", wording: other.action });
  expect(lesson).toMatchObject({ id, action: SALT.action, frequency: 1, action_frequency: 1, fix: null });
  expect(split_off).toMatchObject([{ action: other.action, frequency: 2, action_frequency: 2, fix: other.fix }]);
  expect(await size(memory)).toEqual({ nodes: 4, edges: 3, lessons: 2 });
  expect(await memory.recordMany([SALT, other])).toMatchObject([
    { id, frequency: 2 },
    { id: split_off[0].id, frequency: 3 },
  ]);
});

test.each([{}, { wording: "over-seasoned" }])(
  "a merge makes one lesson of two, both ids resolve, and a split with %j gives both back",
  async (how) => {
    const memory = await memoryFor();
    const [first, second] = await memory.recordMany([
      SALT,
      { action: "pour in the brine", feedback: "over-seasoned", fix: "dilute it" },
    ]);
    const before = await size(memory);
    expect((await memory.revise({ id: first.id, change: "merge", other_id: second.id })).lesson).toMatchObject({
      id: first.id,
      frequency: 2,
      action: SALT.action,
      fix: "dilute it",
    });
    expect((await memory.revise({ id: second.id, change: "helpful" })).lesson.id).toBe(first.id);
    expect(await size(memory)).toEqual({ nodes: 3, edges: 2, lessons: 1 });
    expect(await memory.revise({ id: first.id, change: "split", ...how })).toMatchObject({
      lesson: { frequency: 1, fix: null },
      split_off: [{ id: second.id, fix: "dilute it" }],
    });
    expect(await size(memory)).toEqual(before);
  },
);

test("lessons that keep coming together in a session are named under each other until the link fades", async () => {
  const clock = manualClock();
  const memory = await memoryFor({ clock });
  const together = (session) => memory.recordMany([SALT, NPM].map((lesson) => ({ ...lesson, session })));
  await together("a");
  expect((await top(memory, SALT.action)).linked).toBeUndefined();
  await together("b");
  expect((await memory.recall({ query: SALT.action })).lessons).toMatchObject([
    { linked: [{ relation: "related", action: NPM.action }] },
  ]);
  clock.advance(30);
  expect((await top(memory, SALT.action)).linked).toBeUndefined();
});

test("a lesson keeps only its five strongest grown links", async () => {
  const memory = await memoryFor({ embedder: "none" });
  const meet = (other, session) => memory.recordMany([SALT, other].map((lesson) => ({ ...lesson, session })));
  await meet(NPM, "first");
  const [{ id }, friend] = await meet(NPM, "second");
  for (let n = 0; n < 9; n++) await meet({ action: `job ${n}`, feedback: `exit ${n}` }, `session ${n}`);
  const { lessons } = await memory.explore({ view: "neighbors", id, relation: "related" });
  expect([lessons.length, lessons[0].id]).toEqual([5, friend.id]);
});

test("a stated link holds until it is unlinked", async () => {
  const memory = await memoryFor();
  const [{ id }, { id: other_id }] = await memory.recordMany([SALT, NPM]);
  await memory.revise({ id, change: "link", other_id, relation: "caused_by" });
  expect((await top(memory, NPM.action)).linked).toEqual([
    { id, relation: "caused_by", incoming: true, action: SALT.action },
  ]);
  await memory.revise({ id, change: "unlink", other_id });
  expect((await top(memory, NPM.action)).linked).toBeUndefined();
});

test.each([
  [{ change: "pin", if_version: 7 }, "conflict", /now at version 1/],
  [{ change: "pin", id: "nothing" }, "not_found", /"id" names no lesson/],
  [{ change: "delete" }, "invalid_argument", /"change" must be one of edit/],
  [{ change: "edit" }, "invalid_argument", /edit needs/],
  [{ change: "helpful", fix: "x" }, "invalid_argument", /"fix" does not go with/],
  [{ change: "merge" }, "invalid_argument", /"other_id" is required/],
  [{ change: "wrong", fix: "never given" }, "invalid_argument", /exact text of one of/],
  [{ change: "split", wording: SALT.action }, "invalid_argument", /"wording" is not one that was merged/],
])("%j is refused, and changes nothing", async (request, code, message) => {
  const memory = await memoryFor();
  const { id } = await memory.recordMistake(SALT);
  await expect(memory.revise({ id, ...request })).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
  expect((await memory.revise({ id, change: "pin", if_version: 1 })).lesson.version).toBe(2);
});

test("named policies prune by strength and by number, and one can run daily", async () => {
  const [clock, store] = [manualClock(), scratchStore()];
  const prune_policies = { faded: { min_strength: 0.4 }, small: { max_lessons: 1 } };
  const memory = await memoryFor({ store, clock, prune_policies });
  for (const lesson of [SALT, NPM, { action: "deploy on Friday", feedback: "outage" }]) {
    clock.advance(30);
    await memory.recordMistake(lesson);
  }
  expect(await memory.prune({ policy: "faded", dry_run: true })).toMatchObject({
    lessons: [{ action: SALT.action }],
    after: { nodes: 4, edges: 2 },
  });
  expect(actionsOf(await memory.prune({ policy: "small", dry_run: true })).sort()).toEqual([SALT.action, NPM.action]);

  const daily = await memoryFor({ store, clock, prune_policies, prune_daily: "small" });
  for (const action of ["job 1", "job 2"]) await daily.recordMistake({ action, feedback: "failed" });
  expect((await daily.stats()).lessons).toBe(3);
  clock.advance(1);
  await daily.recordMistake({ action: "job 3", feedback: "failed" });
  expect((await daily.stats()).lessons).toBe(2);
  await expect(memoryFor({ prune_daily: "none" })).rejects.toThrow(/"prune_daily".*must name a policy/);
  await expect(memoryFor({ prune_policies: { typo: { max_lesson: 1 } } })).rejects.toThrow(/only min_frequency/);
});

test("a subscriber hears of each change, from any process, until it leaves; one that throws harms nothing", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store });
  await memory.recordMistake(NPM);
  const listener = vi.fn();
  const leave = memory.subscribe(listener);
  memory.subscribe(() => Promise.reject(new Error("broken")));
  const { id } = await memory.recordMistake(SALT);
  expect(listener.mock.calls).toMatchObject([[{ type: "record", lessons: [id], project: "test" }]]);

  await cliJson(["revise", id, "pin", "--store", store]);
  await expect
    .poll(() => listener.mock.lastCall[0], { timeout: 60_000 })
    .toMatchObject({ type: "revise", change: "pin", source: "user" });
  leave();
  await memory.prune({ min_frequency: 2 });
  expect(listener).toHaveBeenCalledTimes(2);
});

test("successes and revisions work over MCP, where a connection is a session, and on the command line", async () => {
  const store = scratchStore();
  const { call } = await connectStdio(["--store", store]);
  const reply = async (...args) => (await call(...args)).structuredContent;
  const { id } = await reply("record_mistake", NPM);
  await reply("record_success", { action: "pnpm install --frozen-lockfile", feedback: "installed", solves: id });
  expect((await reply("revise_lesson", { id, change: "reopen", reason: "not yet" })).lesson).toMatchObject({
    status: "open",
    version: 3,
  });
  for (const lesson of [SALT, NPM, SALT]) await reply("record_mistake", lesson);
  expect((await reply("recall_similar", { query: SALT.action })).lessons[0].linked).toContainEqual({
    id,
    relation: "related",
    action: NPM.action,
  });

  await cliJson(["record", "corepack enable", "pnpm is there", "--solves", id, "--store", store]);
  expect((await cliJson(["revise", id, "edit", "--fix", "pnpm i", "--store", store])).lesson).toMatchObject({
    status: "resolved",
    fix: "pnpm i",
  });
});
