import fc from "fast-check";
import { expect, test } from "vitest";
import { exportLog } from "../../src/export/log.js";
import { importLog } from "../../src/import/log/import-log.js";
import { MemoryError } from "../../src/index.js";
import { rebuildFromLog } from "../../src/lessons/rebuild.js";
import { createLocalMemory } from "../../src/memory/local.js";
import { openHandle } from "../../src/memory/open.js";
import { CHANGES, RELATIONS, SEVERITIES, SOURCES } from "../../src/schemas/vocabulary.js";
import { derivedTables, graphWithoutVersions } from "../support/derived-tables.js";
import { manualClock, unsharedStore } from "../support/memory.js";
import { onPostgres } from "../support/postgres.js";

const RUNS = {
  seed: Number(process.env.SEED ?? 20260101),
  numRuns: Number(process.env.RUNS ?? (onPostgres ? 2 : 25)),
  endOnFailure: !process.env.SHRINK,
};

// Few texts, some of which merge, so that sequences keep running into themselves.
const ACTIONS = [
  "increase salt",
  "add more salt",
  "decrease salt",
  "delete the temporary files",
  "remove the temp files",
  "npm install",
];
const FEEDBACK = ["the dish was too salty", "the dish is way too salty", "the build broke", "over-seasoned"];
const OUTCOMES = ["dish ruined", "the dish was ruined", "an hour lost"];
const FIXES = ["taste first", "pnpm install"];
const SITUATIONS = ["Seasoning a stew", "Setting up the project on a new machine"];

const maybe = (...values) => fc.option(fc.constantFrom(...values), { nil: undefined, freq: 2 });
const who = { source: fc.constantFrom(...SOURCES), session: maybe("a", "b") };
const record = fc.record({
  op: fc.constantFrom("mistake", "mistake", "mistake", "offline", "success"),
  pick: fc.nat(),
  request: fc.record({
    ...who,
    action: fc.constantFrom(...ACTIONS),
    feedback: fc.constantFrom(...FEEDBACK),
    outcome: maybe(...OUTCOMES),
    fix: maybe(...FIXES),
    situation: maybe(undefined, ...SITUATIONS),
    severity: maybe(undefined, ...SEVERITIES),
    project: fc.constantFrom("test", "test", "test", "global"),
  }),
});
const revision = fc.record({
  op: fc.constant("revise"),
  pick: fc.nat(),
  other: fc.nat(),
  change: fc.constantFrom(...CHANGES, "merge", "merge", "split", "split"),
  fix: maybe(...FIXES),
  situation: maybe(...SITUATIONS, "none"),
  wording: maybe(...ACTIONS, ...FEEDBACK, ...OUTCOMES),
  relation: fc.constantFrom(...RELATIONS),
  who: fc.record(who),
});
const other = fc.record({ op: fc.constantFrom("prune", "undo", "wait", "observe"), pick: fc.nat() });
const steps = fc.array(
  fc.oneof({ weight: 5, arbitrary: record }, { weight: 4, arbitrary: revision }, { weight: 2, arbitrary: other }),
  { minLength: 10, maxLength: 45, size: "max" },
);

/** Plays steps on a new memory, and gives it to `check`. A step that is refused must change nothing. */
async function playSteps(sequence, check) {
  const clock = manualClock();
  const { memory, context } = await openHandle({ store: unsharedStore(), project: "test", clock });
  const offline = createLocalMemory(context.store, { ...context.settings, embedder: "none" }, { clock }).memory;
  const [ids, prunes] = [[], []];
  const one = (list, pick) => list[pick % list.length] ?? "none";
  const play = {
    async mistake({ request, pick }) {
      const named = { 0: { same_as: one(ids, pick >> 3) }, 1: { replaces: one(ids, pick >> 3) } }[pick % 8];
      // So that a record which names a lesson is never taken for the one before, sent again.
      if (named) clock.advance(1);
      const { id, replaced } = await memory.recordMistake({ ...request, ...named });
      // One that only replaces its own lesson's fix is not counted.
      if (!named?.replaces || replaced) ids.push(id);
    },
    offline: async ({ request }) => ids.push((await offline.recordMistake(request)).id),
    success: async ({ request, pick }) =>
      ids.push((await memory.recordSuccess({ ...request, solves: pick % 2 ? one(ids, pick) : undefined })).id),
    revise({ pick, other: second, change, fix, situation, wording, relation, who: by }) {
      const other_id = one(ids, second);
      const details = {
        edit: { fix, situation },
        wrong: { fix },
        merge: { other_id },
        split: { wording },
        link: { other_id, relation },
        unlink: { other_id },
      };
      return memory.revise({ id: one(ids, pick), change, ...by, ...details[change] });
    },
    prune: async ({ pick }) =>
      prunes.push((await memory.prune({ policy: pick % 2 ? "strict" : "default", min_frequency: 2 })).prune_id),
    undo: ({ pick }) => memory.prune({ undo: one(prunes, pick) }),
    wait: async ({ pick }) => clock.advance(pick % 70),
    observe: () => memory.observe({ action: "pnpm install", ok: true }),
  };
  try {
    for (const step of sequence) {
      await play[step.op](step).catch((error) => {
        if (!(error instanceof MemoryError)) throw error;
      });
    }
    await context.catchUp();
    await check({ memory, context, ids });
  } finally {
    await memory.close();
  }
}

const expectForAnySteps = (check) =>
  fc.assert(
    fc.asyncProperty(steps, (sequence) => playSteps(sequence, check)),
    RUNS,
  );

test("every record is counted once in its lesson, its nodes and its edges, and every id still resolves", () =>
  expectForAnySteps(async ({ memory, context, ids }) => {
    const { nodes, edges, lessons } = await derivedTables(context);
    const total = (rows) => rows.reduce((sum, row) => sum + row.frequency, 0);
    const ofType = (type) => nodes.filter((node) => node.type === type);
    expect([total(lessons), total(ofType("action")), total(ofType("feedback"))]).toEqual(Array(3).fill(ids.length));
    expect(total(edges)).toBe(ids.length + total(ofType("outcome")));
    expect(new Set(lessons.map((lesson) => lesson.action_node + lesson.feedback_node)).size).toBe(lessons.length);

    const live = new Set(nodes.filter((node) => !node.archived_by).map(({ id }) => id));
    for (const edge of edges.filter(({ archived_by }) => !archived_by))
      expect([live.has(edge.from_id), live.has(edge.to_id)]).toEqual([true, true]);
    for (const lesson of lessons) {
      const edge = edges.find(({ from_id, to_id }) => from_id === lesson.action_node && to_id === lesson.feedback_node);
      expect([edge.frequency, edge.archived_by === null]).toEqual([lesson.frequency, lesson.archived_by === null]);
    }
    for (const id of new Set(ids))
      expect(lessons.map((lesson) => lesson.id)).toContain((await memory.revise({ id, change: "pin" })).lesson.id);
  }));

test("a rebuild equals the live state", () =>
  expectForAnySteps(async ({ context }) => {
    const live = await derivedTables(context);
    await context.store.write((tx) => rebuildFromLog(tx));
    expect(await derivedTables(context)).toEqual(live);
  }));

test("a purge leaves what a rebuild makes of the remaining log", () =>
  expectForAnySteps(async ({ memory, context, ids }) => {
    await memory.purge(ids.length % 2 ? { id: ids[0] } : { session: "a" });
    const purged = await derivedTables(context);
    await context.store.write((tx) => rebuildFromLog(tx));
    expect(await derivedTables(context)).toEqual(purged);
  }));

test("an export imported into an empty store equals the original, and imported again adds nothing", () =>
  expectForAnySteps(async ({ context }) => {
    async function* lines() {
      let line = 0;
      for await (const text of exportLog(context, undefined)) yield { line: ++line, text };
    }
    const copy = await openHandle({ store: unsharedStore(), embedder: "none" });
    expect((await importLog(copy.context, lines())).errors).toEqual([]);
    expect((await importLog(copy.context, lines())).imported).toBe(0);
    expect(await derivedTables(copy.context)).toEqual(await derivedTables(context));
    await copy.memory.close();
  }));

test("undo restores what was there before a prune", () =>
  expectForAnySteps(async ({ memory, context }) => {
    const before = await graphWithoutVersions(context);
    const { prune_id } = await memory.prune({ policy: "strict", min_frequency: 3, stale_days: 30 });
    await memory.prune({ undo: prune_id });
    expect(await graphWithoutVersions(context)).toEqual(before);
  }));

test("a split restores what was there before a merge", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(
        fc.oneof(
          record,
          record,
          revision.filter(({ change }) => !["merge", "split", "forget"].includes(change)),
        ),
        { minLength: 10, maxLength: 30 },
      ),
      (sequence) =>
        playSteps(sequence, async ({ memory, context }) => {
          const before = await graphWithoutVersions(context);
          const [first, ...rest] = before.lessons.filter(
            ({ project, kind, archived_by }) => project === "test" && kind === "mistake" && !archived_by,
          );
          for (const { id } of rest) {
            await memory.revise({ id: first.id, change: "merge", other_id: id });
            await memory.revise({ id: first.id, change: "split", other_id: id });
            expect(await graphWithoutVersions(context)).toEqual(before);
          }
        }),
    ),
    RUNS,
  ));
