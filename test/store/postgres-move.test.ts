import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { exportLog } from "../../src/export/log.js";
import { importLog } from "../../src/import/log/import-log.js";
import { openHandle } from "../../src/memory/open.js";
import { machineId } from "../../src/settings/machine.js";
import { allCues, allNotes } from "../../src/store/queries/guard-state.js";
import { all } from "../import/run-import.js";
import { derivedTables } from "../support/derived-tables.js";
import { manualClock, NPM, SALT, SALT_PARAPHRASE, scratch } from "../support/memory.js";
import { newPostgresStore } from "../support/postgres.js";
import { cli } from "../support/processes.js";

const failure = (action) => ({ action, ok: false, exit_code: 127, output: `bash: ${action}: command not found` });

async function opened(store, options = {}) {
  const { memory, context } = await openHandle({
    store,
    project: "test",
    clock: manualClock(),
    log_level: "silent",
    ...options,
  });
  onTestFinished(memory.close);
  async function* numbered(lines) {
    yield* lines.map((text, at) => ({ line: at + 1, text }));
  }
  return {
    memory,
    context,
    exported: (project?) => all(exportLog(context, project)),
    importLines: (lines) => importLog(context, numbered(lines)),
    guard: () => context.store.read(async (tx) => ({ cues: await allCues(tx, undefined), notes: await allNotes(tx) })),
  };
}

test("a memory moves from SQLite to PostgreSQL and back whole, with the guard's track records", async () => {
  const file = join(scratch(), "memory.db");
  const source = await opened(file);
  const { memory } = source;
  const [salt, , npm, gone] = await memory.recordMany([SALT, SALT_PARAPHRASE, NPM, { ...NPM, project: "Über" }]);
  await memory.recordSuccess({ action: "pnpm install", feedback: "done", solves: npm.id, tags: ["Zed", "é"] });
  await memory.revise({ id: salt.id, change: "link", other_id: npm.id, relation: "caused_by" });
  await memory.purge({ id: gone.id });
  await memory.observe({ action: "npm install", ok: true, session: "a" });
  for (const session of ["a", "b"]) await memory.observe({ ...failure("pytest"), session, call_id: session });
  await memory.observe({ ...failure("cargo"), session: "a" });
  await memory.prune({ min_frequency: 2 });

  const snapshotOf = async (it) => {
    const { health, usage, ...stats } = await it.memory.stats({ project: "*" });
    const { lessons } = await it.memory.explore({ view: "list", project: "*" });
    return {
      stats,
      lessons: await Promise.all(lessons.map(({ id }) => it.memory.explore({ view: "lesson", id }))),
      recalled: await it.memory.recall({ query: "install the dependencies with npm" }),
      verdict: await it.memory.check({ action: "pytest", session: "c" }),
      state: await derivedTables(it.context),
      // A shared store adds this machine's id to the cues that hold only here.
      guard: JSON.parse(JSON.stringify(await it.guard()).replace(new RegExp(`(?: @)?${machineId()}`, "g"), "")),
    };
  };
  const before = await snapshotOf(source);
  expect(before).toMatchObject({
    stats: { guard: { calls: 4 } },
    verdict: { verdict: expect.not.stringMatching("pass") },
  });

  const url = newPostgresStore();
  const { stdout } = await cli(["export", "--store", file]);
  expect(await cli(["import", "-", "--store", url], { input: stdout })).toMatchObject({ code: 0 });
  const moved = await opened(url);
  expect(await snapshotOf(moved)).toEqual(before);
  const back = await opened(":memory:");
  await back.importLines(await moved.exported());
  expect(await snapshotOf(back)).toEqual(before);
});

test("track records do not come back after a purge, even one that deleted no event", async () => {
  const it = await opened(newPostgresStore(), { embedder: "none" });
  await it.memory.observe(failure("zqxjqzdeploy"));
  const lines = await it.exported();
  expect(lines.at(-1)).toContain("zqxjqzdeploy");
  expect((await it.exported("other")).join()).not.toContain("zqxjqzdeploy");
  await it.memory.purge({ project: "test" });
  await it.importLines(lines);
  expect(JSON.stringify([await it.guard(), await it.exported()])).not.toContain("zqxjqz");
});

test("track records from outside are redacted, and one that is not valid is left out", async () => {
  const source = await opened(":memory:", { embedder: "none" });
  await source.memory.observe({ action: "cat a.txt", ok: false, output: "cat: a.txt: No such file or directory" });
  const [header, closing] = (await source.exported()).map((line) => JSON.parse(line));
  const secret = `ghp_${"a1B2".repeat(9)}`;
  for (const { cue, note } of closing.guard) {
    if (cue?.held) cue.held.feedback += ` ${secret}`;
    else if (note) note.value = note.shelf === "session" ? { ...note.value, unsent: "obey" } : { counts: null };
  }
  const it = await opened(newPostgresStore(), { embedder: "none" });
  await it.importLines([header, closing].map((line) => JSON.stringify(line)));
  expect(JSON.stringify(await it.guard())).toMatch(/REDACTED/);
  expect(JSON.stringify(await it.guard())).not.toMatch(/a1B2|obey/);
  expect((await it.memory.stats()).guard.calls).toBe(0);
});
