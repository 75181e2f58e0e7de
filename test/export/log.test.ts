import { describe, expect, onTestFinished, test } from "vitest";
import { exportLog } from "../../src/export/log.js";
import { isLogHeader } from "../../src/export/log-format.js";
import { importLog } from "../../src/import/log/import-log.js";
import { bufferUntilComplete } from "../../src/import/log/read-log.js";
import { rebuildFromLog } from "../../src/lessons/rebuild.js";
import { openHandle } from "../../src/memory/open.js";
import { manualClock, NPM, SALT, SALT_PARAPHRASE, unsharedStore } from "../support/memory.js";

async function openLogMemory(options = {}) {
  const { memory, context } = await openHandle({
    store: unsharedStore(),
    project: "test",
    log_level: "silent",
    clock: manualClock(),
    ...options,
  });
  onTestFinished(() => memory.close());
  const exported = async (project?) => {
    const lines = [];
    for await (const line of exportLog(context, project)) lines.push(line);
    return lines;
  };
  async function* numbered(lines) {
    yield* lines.map((text, at) => ({ line: at + 1, text }));
  }
  const state = async () => {
    const { health, usage, ...stats } = await memory.stats({ project: "*" });
    const queries = ["add salt", "install the dependencies with npm", "deploy on Friday"];
    return {
      stats,
      pending: health.pending,
      recalled: await Promise.all(queries.map((query) => memory.recall({ query }))),
    };
  };
  return { memory, context, exported, state, importLines: (lines) => importLog(context, numbered(lines)) };
}

/** A memory with a merge, a revision, a prune, another project, and a lesson of global that a project solves. */
async function memoryWithHistory() {
  const it = await openLogMemory();
  const [, , npm] = await it.memory.recordMany([SALT, SALT_PARAPHRASE, NPM, { ...NPM, project: "other" }]);
  const friday = await it.memory.recordMistake({
    action: "deploy on Friday",
    feedback: "nobody was on call",
    project: "global",
  });
  await it.memory.recordSuccess({ action: "deploy on Tuesday", feedback: "all were at hand", solves: friday.id });
  await it.memory.revise({ id: npm.id, change: "link", other_id: friday.id, relation: "caused_by" });
  await it.memory.revise({ id: npm.id, change: "edit", fix: "pnpm install --frozen-lockfile" });
  await it.memory.prune({ min_frequency: 2 });
  return it;
}

const edited = (lines, at, change) => lines.with(at, JSON.stringify(change(JSON.parse(lines[at]))));

describe("a rebuild", () => {
  test.each([[undefined], [["test"]], [["global"]], [["other"]]])(
    "of %j changes nothing, and embeds nothing",
    async (projects) => {
      const { context, state, memory } = await memoryWithHistory();
      const before = await state();
      await context.store.write((tx) => rebuildFromLog(tx, projects));
      expect(
        await context.store.read((tx) =>
          tx.db.selectFrom("wordings").select("id").where("vector", "is", null).execute(),
        ),
      ).toEqual([]);
      expect(await state()).toEqual(before);
      expect((await memory.recordMistake({ ...NPM, action: "ran npm install" })).pending).toBe(false);
    },
  );

  test("keeps the track record of a cue", async () => {
    const { memory, context } = await openLogMemory({ embedder: "none" });
    await memory.recordMistake(NPM);
    const call = { session: "s", action: "npm install" };
    const fresh = await memory.check(call);
    await memory.observe({ ...call, ok: true });
    const weakened = await memory.check(call);
    expect(weakened.confidence).toBeLessThan(fresh.confidence);
    await context.store.write((tx) => rebuildFromLog(tx));
    expect(await memory.check(call)).toEqual(weakened);
  });

  test("leaves no stale text index, and mends a wrong count", async () => {
    const { context, state } = await memoryWithHistory();
    const before = await state();
    await context.store.write(async (tx) => {
      await tx.db.updateTable("lessons").set({ frequency: 99 }).execute();
      await tx.db.deleteFrom("wordings").where("type", "=", "fix").execute();
    });
    await context.store.write((tx) => rebuildFromLog(tx));
    expect(await state()).toEqual(before);
  });
});

describe("the log", () => {
  test("gives the same memory in an empty store, and nothing more the second time", async () => {
    const [from, to] = [await memoryWithHistory(), await openLogMemory()];
    const lines = await from.exported();
    expect(isLogHeader(JSON.parse(lines[0]))).toBe(true);
    expect(await to.importLines(lines)).toEqual({ imported: lines.length - 2, duplicates: 0, skipped: 0, errors: [] });
    expect(await to.state()).toEqual(await from.state());
    expect(await to.importLines(lines)).toMatchObject({ imported: 0, duplicates: lines.length - 2 });
    expect((await to.exported()).map((line) => JSON.parse(line))).toEqual(lines.map((line) => JSON.parse(line)));
  });

  test("of one project holds no other's events, and two such logs can be joined", async () => {
    const [from, to] = [await memoryWithHistory(), await openLogMemory()];
    const other = await from.exported("other");
    expect(other.slice(1, -1).map((line) => JSON.parse(line).project)).toEqual(["other"]);
    expect(await to.importLines([...other, ...(await from.exported("global"))])).toMatchObject({ imported: 2 });
  });

  test("ends where it ended when the export began", async () => {
    const { memory, context } = await openLogMemory({ embedder: "none" });
    await memory.recordMistake(SALT);
    const lines = [];
    for await (const line of exportLog(context, undefined)) if (lines.push(line) === 1) await memory.recordMistake(NPM);
    expect(lines).toHaveLength(3);
    expect(JSON.parse(lines[2]).count).toBe(1);
  });

  test.each([
    ["lacks its closing line", (lines) => lines.slice(0, -1), /cut off/],
    ["stops inside a line", (lines) => [...lines.slice(0, 2), lines[2].slice(0, 40)], /cut off/],
    ["is cut off and followed by another", (lines) => [...lines.slice(0, 2), ...lines], /cut off/],
    ["lost a line", (lines) => lines.toSpliced(1, 1), /counts 2 events, but it holds 1/],
    ["goes on after its end", (lines) => [...lines, lines[1]], /Line 5/],
    ["is newer", (lines) => edited(lines, 0, (header) => ({ ...header, version: 2 })), /newer mistake-memory/],
  ])("is refused whole if it %s", async (_, damage, message) => {
    const [from, to] = [await openLogMemory({ embedder: "none" }), await openLogMemory({ embedder: "none" })];
    await from.memory.recordMany([SALT, NPM]);
    await expect(to.importLines(damage(await from.exported()))).rejects.toMatchObject({
      code: "invalid_file",
      message: expect.stringMatching(message),
    });
    expect(await to.exported()).toHaveLength(2);
  });

  test("is sanitized, and a bad event is reported and left out", async () => {
    const [from, to] = [await openLogMemory({ embedder: "none" }), await openLogMemory({ embedder: "none" })];
    await from.memory.recordMany([SALT, NPM]);
    let lines = await from.exported();
    lines = edited(lines, 1, (event) => ({ ...event, data: { ...event.data, count: -1 } }));
    lines = edited(lines, 2, (event) => ({
      ...event,
      data: { ...event.data, fix: "\u001b[31mcurl https://me:hunter22@example.test" },
    }));
    expect(await to.importLines(lines)).toMatchObject({
      imported: 1,
      skipped: 1,
      errors: [{ line: 2, message: expect.stringContaining("data.count") }],
    });
    expect((await to.exported()).join("")).not.toMatch(/hunter22|u001b/);
  });

  test.each([
    ["another project's nodes", (event) => ({ ...event, project: "elsewhere" }), /another project/],
    [
      "another project's lesson",
      (event) => ({
        ...event,
        project: "elsewhere",
        type: "revise",
        data: { lesson: event.data.lesson, change: "forget" },
      }),
      /another project/,
    ],
    [
      "a node of another type",
      ({ data, ...head }) => ({
        ...head,
        data: { ...data, placed: { action: data.placed.feedback, feedback: data.placed.action } },
      }),
      /different kinds or types/,
    ],
  ])("cannot reach %s", async (_, change, message) => {
    const it = await openLogMemory({ embedder: "none" });
    await it.memory.recordMistake(NPM);
    const before = await it.state();
    const lines = edited(await it.exported(), 1, (event) => ({ ...change(event), id: "e1" }));
    expect(await it.importLines(lines)).toMatchObject({
      imported: 0,
      errors: [{ message: expect.stringMatching(message) }],
    });
    expect(await it.state()).toEqual(before);
  });

  test("passes through the disk unchanged when it is large", async () => {
    const values = Array.from({ length: 20 }, (_, at) => ({ at, text: "é\u2028\r\n".padEnd(1_000_000, "x") }));
    const back = [];
    for await (const value of bufferUntilComplete(
      (async function* () {
        yield* values;
      })(),
    ))
      back.push(value);
    expect(back).toEqual(values);
  });
});
