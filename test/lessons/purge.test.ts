import { copyFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { exportLog } from "../../src/export/log.js";
import { importLog } from "../../src/import/log/import-log.js";
import { openHandle } from "../../src/memory/open.js";
import { noteBackup } from "../../src/store/maintenance/backup-files.js";
import { eventsAfter } from "../../src/store/queries/events.js";
import { resolveLesson } from "../../src/store/queries/lessons.js";
import { mergedLessonIds, recordPositions } from "../../src/store/queries/purge.js";
import { fingerprint } from "../../src/text/fingerprint.js";
import {
  actionsOf,
  manualClock,
  memoryFor,
  NPM,
  rawStoreBytes,
  SALT,
  SALT_PARAPHRASE,
  scratch,
  scratchStore,
  unsharedStore,
} from "../support/memory.js";
import { onPostgres } from "../support/postgres.js";
import { cli, cliJson, connectStdio } from "../support/processes.js";

const PRIVATE = {
  action: "zqxjqzdeploy --customer vwkqvwacme",
  feedback: `${"padding line\n".repeat(900)}bash: zqxjqzdeploy: command not found`,
  outcome: "vwkqvwacme was down",
  fix: "zqxjqzship vwkqvwacme",
  tags: ["vwkqvwtag"],
  metadata: { who: "vwkqvwperson" },
  idempotency_key: "vwkqvwkey",
};
/** Long enough not to turn up by chance in an id or a hash. */
const PRIVATE_MARKERS = /zqxjqz|vwkqvw/i;

async function opened(options = {}) {
  const it = await openHandle({ store: unsharedStore(), project: "test", log_level: "silent", ...options });
  onTestFinished(() => it.memory.close());
  return it;
}

test("a purged lesson is nowhere in the files, though a server holds the store open, and the other lessons still work", async () => {
  const store = scratchStore();
  const server = await connectStdio(["--store", store, "--project", "test"]);
  const memory = await memoryFor({ store });
  await memory.recordMany([NPM, SALT]);
  const { id } = await memory.recordMistake({ ...PRIVATE, session: "vwkqvwsession" });
  await memory.revise({ id, change: "edit", fix: "zqxjqzother", reason: "vwkqvwreason" });
  await memory.observe({
    session: "s",
    action: PRIVATE.action,
    ok: false,
    exit_code: 127,
    output: "bash: zqxjqzdeploy: command not found",
  });
  await memory.observe({
    session: "s",
    action: "cargo build",
    ok: false,
    exit_code: 127,
    output: "bash: cargo: command not found",
  });
  const recall = async (query) => actionsOf((await server.call("recall_similar", { query })).structuredContent);
  expect(await recall(PRIVATE.action)).toContain(PRIVATE.action);
  const { context } = await opened({ store });
  const { vector } = await context.store.read(({ db }) =>
    db.selectFrom("wordings").select("vector").where("text", "=", PRIVATE.action).executeTakeFirst(),
  );
  expect(rawStoreBytes(store)).toMatch(PRIVATE_MARKERS);

  expect(await memory.purge({ id })).toMatchObject({
    status: "purged",
    wiped: true,
    lessons: [],
    details: { lessons: 1 },
  });
  const bytes = rawStoreBytes(store);
  expect(bytes).not.toMatch(PRIVATE_MARKERS);
  expect(bytes.includes(vector.toString("latin1", 0, 32))).toBe(false);
  expect(bytes.includes(fingerprint(PRIVATE.action))).toBe(false);
  expect(await recall(PRIVATE.action)).toEqual([]);
  expect(await recall("install the dependencies with npm")).toEqual([NPM.action]);
  expect((await server.call("record_mistake", SALT_PARAPHRASE)).structuredContent.merged.action).toBe(true);
  expect((await memory.check({ session: "s", action: "cargo build" })).verdict).toBe("block");
});

test.skipIf(onPostgres)(
  "a reader that prevents the wipe is reported, and the same purge then finishes it",
  async () => {
    const store = scratchStore();
    const memory = await memoryFor({ store, embedder: "none" });
    const { id } = await memory.recordMistake(PRIVATE);
    const reader = new Sqlite(store);
    onTestFinished(() => void reader.close());
    reader.exec("begin; select count(*) from events");
    expect(await memory.purge({ id })).toMatchObject({
      wiped: false,
      warning: expect.stringMatching(/reading the store.*again/),
    });
    reader.exec("commit");
    expect(await memory.purge({ id })).toMatchObject({ wiped: true });
    expect(rawStoreBytes(store)).not.toMatch(PRIVATE_MARKERS);
    await expect(memory.purge({ id })).rejects.toMatchObject({ code: "not_found" });
  },
);

test.each([
  [undefined],
  [{}],
  [{ dry_run: false }],
  [{ project: "*" }],
  [{ project: "test", session: "" }],
  [{ project: "test", id: undefined }],
  [{ project: "test", id: null }],
  [{ project: "test", lesson: "l123" }],
  [{ project: "test", dryRun: true }],
])("%j is refused", async (request) => {
  const memory = await memoryFor({ embedder: "none" });
  await memory.recordMistake(NPM);
  await expect(memory.purge(request)).rejects.toMatchObject({ code: "invalid_argument" });
  expect((await memory.stats()).lessons).toBe(1);
});

test("a dry run counts what the purge then takes, and changes nothing", async () => {
  const memory = await memoryFor({ embedder: "none" });
  await memory.recordMany([
    { ...SALT, session: "a" },
    { ...NPM, session: "a" },
    { ...NPM, session: "b" },
    { ...SALT, session: "a", project: "other" },
  ]);
  const preview = await memory.purge({ session: "a", dry_run: true });
  expect(preview).toMatchObject({
    status: "dry_run",
    projects: ["other", "test"],
    details: { events: 3, lessons: 2, changed_lessons: 1 },
  });
  expect(actionsOf(preview)).toEqual([SALT.action, SALT.action]);
  expect((await memory.purge({ session: "a" })).details).toEqual(preview.details);
  expect((await memory.stats({ project: "*" })).lessons).toBe(1);
  expect((await memory.recall({ query: NPM.action })).lessons).toMatchObject([{ frequency: 1 }]);
});

test("a project goes with its guard's state, and other projects and tenants stay", async () => {
  const store = scratchStore();
  const [memory, neighbour] = [await memoryFor({ store }), await memoryFor({ store, tenant: "other" })];
  await memory.recordMany([{ ...PRIVATE, project: "gone" }, NPM]);
  await memory.observe({
    project: "gone",
    session: "s",
    action: "zqxjqzheld",
    ok: false,
    exit_code: 127,
    output: "zqxjqzheld: command not found",
  });
  await neighbour.recordMistake({ ...NPM, project: "gone" });
  await memory.purge({ project: "gone" });
  expect(rawStoreBytes(store)).not.toMatch(PRIVATE_MARKERS);
  expect(actionsOf(await memory.recall({ query: "install the dependencies with npm" }))).toEqual([NPM.action]);
  expect(actionsOf(await neighbour.recall({ query: "install the dependencies with npm", project: "gone" }))).toEqual([
    NPM.action,
  ]);
});

test("a lesson of global goes with the links that projects made to it", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store, embedder: "none" });
  const [own, shared] = await memory.recordMany([NPM, { ...PRIVATE, project: "global" }]);
  await memory.revise({ id: own.id, change: "link", other_id: shared.id, relation: "caused_by", reason: "vwkqvwacme" });
  await memory.purge({ project: "global" });
  expect(rawStoreBytes(store)).not.toMatch(PRIVATE_MARKERS);
  expect((await memory.recall({ query: NPM.action })).lessons).toMatchObject([{ id: own.id }]);
});

test("archived_days counts from the archiving", async () => {
  const clock = manualClock();
  const memory = await memoryFor({ embedder: "none", clock });
  const [salt, npm] = await memory.recordMany([SALT, NPM]);
  await memory.prune({ min_frequency: 2 });
  clock.advance(40);
  await memory.revise({ id: npm.id, change: "forget" });
  expect((await memory.purge({ archived_days: 30 })).details.lessons).toBe(1);
  await expect(memory.revise({ id: salt.id, change: "restore" })).rejects.toMatchObject({ code: "not_found" });
  expect((await memory.revise({ id: npm.id, change: "restore" })).lesson.status).toBe("open");
});

test("purging a source removes its fix from a lesson that stays, the events that quote it, and failures that were no lesson yet", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store, embedder: "none" });
  const { id } = await memory.recordMistake({ ...NPM, source: "user" });
  await memory.recordMistake({ ...NPM, fix: "zqxjqzinstall all", source: "import" });
  await memory.observe({ session: "s", action: "zqxjqzinstall all", ok: true });
  await memory.revise({ id, change: "wrong", fix: "zqxjqzinstall all" });
  await memory.observe({
    session: "t",
    source: "import",
    action: "vwkqvwrun",
    ok: false,
    exit_code: 127,
    output: "vwkqvwrun: command not found",
  });
  await memory.purge({ source: "import" });
  expect(rawStoreBytes(store)).not.toMatch(PRIVATE_MARKERS);
  expect((await memory.recall({ query: NPM.action })).lessons).toMatchObject([{ id, frequency: 1, fix: NPM.fix }]);
});

test("an older export does not bring the text back, in this store or in one that imported the tombstones", async () => {
  const [here, there] = [await opened({ embedder: "none" }), await opened({ embedder: "none" })];
  const exported = async () => {
    const lines = [];
    for await (const text of exportLog(here.context, undefined)) lines.push({ line: lines.length + 1, text });
    return lines;
  };
  const [{ id }] = await here.memory.recordMany([PRIVATE, NPM]);
  const older = await exported();
  await here.memory.purge({ id });
  const newer = await exported();
  expect(JSON.stringify(newer)).not.toMatch(PRIVATE_MARKERS);
  await importLog(there.context, newer);
  for (const { context, memory } of [here, there]) {
    expect(await importLog(context, older)).toMatchObject({ imported: 0, duplicates: 2 });
    expect((await memory.stats()).lessons).toBe(1);
  }
});

/** A split that stays, and a merge that reverses it and is purged. */
const REVERSED = [
  { action: 1, feedback: 0, session: "a" },
  { change: "merge", id: 0, other: 1, session: "a" },
  { change: "split", id: 0, other: 0, session: "a" },
  { change: "merge", id: 0, other: 1, session: "b" },
];

test("whatever was merged or split, the records that stay keep their lessons, nodes and ids", async () => {
  const pick = fc.nat(20);
  const session = fc.constantFrom("a", "b", "c");
  const step = fc.oneof(
    { weight: 3, arbitrary: fc.record({ action: fc.nat(3), feedback: fc.nat(2), session }) },
    {
      weight: 2,
      arbitrary: fc.record({
        change: fc.constantFrom("merge", "merge", "split", "pin"),
        id: pick,
        other: pick,
        session,
      }),
    },
  );
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 4, maxLength: 16 }),
    fc.oneof(pick, session),
    async (steps, target) => {
      const { memory, context } = await openHandle({ store: unsharedStore(), project: "test", embedder: "none" });
      const ids = [(await memory.recordMistake({ action: "do 0", feedback: "error 0", session: "a" })).id];
      for (const { action, feedback, session, change, id, other } of steps) {
        if (!change)
          ids.push((await memory.recordMistake({ action: `do ${action}`, feedback: `error ${feedback}`, session })).id);
        else
          await memory
            .revise({
              id: ids[id % ids.length],
              change,
              session,
              ...(change === "merge" && { other_id: ids[other % ids.length] }),
            })
            .catch((error) => expect(error.code).toBe("invalid_argument"));
      }
      const places = () =>
        context.store.read(async (tx) => recordPositions(tx, await eventsAfter(tx, undefined, 0, 100)));
      const before = await places();
      const named = await context.store.read((tx) => mergedLessonIds(tx, undefined));
      for (const { lesson } of before.values()) named.set(lesson, lesson);
      await memory.purge(typeof target === "string" ? { session: target } : { id: ids[target % ids.length] });
      const after = await places();
      for (const [seq, position] of after) expect(position).toEqual(before.get(seq));
      const staying = new Set([...after.values()].map(({ lesson }) => lesson));
      for (const [id, lesson] of named)
        expect((await context.store.read((tx) => resolveLesson(tx, id)))?.id).toBe(
          staying.has(lesson) ? lesson : undefined,
        );
      await memory.close();
    },
  );
  await fc.assert(property, { seed: 5, numRuns: onPostgres ? 4 : 30, examples: [[REVERSED, "b"]] });
});

test.skipIf(onPostgres)("only the backups that hold it are named", async () => {
  const store = scratchStore();
  const backUp = async (record) => {
    const memory = await memoryFor({ store, embedder: "none" });
    await memory.recordMistake(record);
    await memory.close();
    const copy = join(scratch(), "copy.db");
    noteBackup(store, copy);
    copyFileSync(store, copy);
    return copy;
  };
  await backUp(NPM);
  const holding = await backUp({ ...PRIVATE, session: "a" });
  const { stdout } = await cli(["purge", "--session", "a", "--yes", "--store", store]);
  expect(stdout.split("delete them to be rid of it:\n")[1].trim()).toBe(holding);
});

test("the command previews, needs --yes, and takes a project only from its flag", async () => {
  const env = { MISTAKE_MEMORY_STORE: scratchStore(), MISTAKE_MEMORY_PROJECT: "test", MISTAKE_MEMORY_EMBEDDER: "none" };
  const { id } = await cliJson(["record", "--action", "zqxjqzdeploy", "--feedback", "vwkqvw"], { env });
  for (const words of [[], ["--project", "test", "--session", ""], ["--project", "test", ""]])
    expect((await cli(["purge", "--yes", ...words], { env })).code).toBe(2);
  expect(await cli(["purge", id], { env })).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/Would delete for good 1 lesson.*zqxjqzdeploy/s),
    stderr: expect.stringContaining("--yes"),
  });
  expect(await cliJson(["purge", id, "--dry-run"], { env })).toMatchObject({ status: "dry_run" });
  expect(await cliJson(["purge", "--project", "test", "--yes"], { env })).toMatchObject({ details: { lessons: 1 } });
  expect(rawStoreBytes(env.MISTAKE_MEMORY_STORE)).not.toMatch(PRIVATE_MARKERS);
});
