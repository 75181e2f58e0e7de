import { appendFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { memoryFor, NPM, rawStoreBytes, scratch, scratchStore } from "../support/memory.js";
import { cli, cliJson } from "../support/processes.js";
import { claudeCall, codexHead, execution } from "./records.js";

const MISSING = "bash: pytest: command not found";
const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");

function folderOf(files) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A session on a day in March, in which pytest is missing and the agent gets round it. */
function session(day, { sessionId = `s${day}`, command = "pytest tests/cart" } = {}) {
  const place = { sessionId, cwd: "/gone/shop", at: `2026-03-0${day}T10:00:00.000Z` };
  const id = (step) => `toolu_01aaaaaaaaaaaaaaaa${day}${step}`;
  return jsonLines([
    ...claudeCall(id(1), "Bash", { command }, `Exit code 127\n${MISSING}`, { ...place, is_error: true }),
    ...claudeCall(id(2), "Bash", { command: `python -m ${command}` }, "3 passed", place),
  ]);
}

const importing = (path, store, ...flags) => cliJson(["import", path, "--store", store, "--embedder=none", ...flags]);

test("a transcript's fix is learned with its own time and project, and a second import adds nothing", async () => {
  const store = scratchStore();
  const file = join(folderOf({ "a.jsonl": session(1) }), "a.jsonl");
  expect(await cli(["import", file, "--store", store])).toMatchObject({
    code: 0,
    stdout: "Read 2 calls from 1 transcript: 1 new failure, 1 lesson, 1 with a fix.\n  2 calls in: shop\n",
  });
  const memory = await memoryFor({ store, project: "shop", embedder: "none" });
  const before = await memory.stats();
  expect(before).toMatchObject({ lessons: 1, health: { pending: 0 } });
  expect((await memory.recall({ query: MISSING })).lessons).toMatchObject([
    { fix: "python -m pytest", source: "import", last_seen: "2026-03-01T10:00:00.000Z" },
  ]);

  expect((await importing(file, store)).transcripts).toMatchObject({ calls: 2, duplicates: 2, lessons: 0 });
  expect((await memory.stats()).health.events).toBe(before.health.events);
  appendFileSync(file, session(2, { sessionId: "s1" }));
  expect((await importing(file, store)).transcripts).toMatchObject({ calls: 4, duplicates: 2, failures: 1 });
});

test("a folder may mix formats, forked sessions and damaged lines", async () => {
  const folder = folderOf({
    "claude/a.jsonl": `{"cut\n${session(1)}`,
    "claude/fork.jsonl": session(1, { sessionId: "fork" }),
    "codex/2026/rollout.jsonl": jsonLines([codexHead({ id: "c", cwd: "/gone/blog" }), execution("c1", "ls", 0, "")]),
    "codex/old.jsonl.gz": gzipSync(session(2)),
    "lessons.ndjson": jsonLines([{ ...NPM, type: "note", sessionId: "x" }]),
    "history.jsonl": jsonLines([{ display: "hello" }]),
    "notes.txt": session(3),
    "node_modules/a.jsonl": session(4),
  });
  const report = await importing(folder, ":memory:");
  expect(report).toMatchObject({ imported: 1, files: 4, ignored_files: 2 });
  expect(report.transcripts).toMatchObject({
    calls: 5,
    duplicates: 2,
    damaged_lines: 1,
    projects: { shop: 2, blog: 1 },
  });
  expect(report.errors).toMatchObject([
    { file: join(folder, "claude/a.jsonl"), line: 1 },
    { file: join(folder, "codex/old.jsonl.gz"), line: 0, message: expect.stringMatching(/compressed/) },
  ]);
  expect((await importing(folder, ":memory:", "--project=one")).transcripts.projects).toEqual({ one: 3 });
});

test("a call that the guard refuses is reported by its line, and the rest go in", async () => {
  const input = jsonLines([
    { action: "ls", ok: true, project: "*" },
    { action: "ls", ok: "perhaps" },
    { action: "ls", ok: true },
    { action: "ls", ok: true },
  ]);
  expect(await cliJson(["import", "-", "--store=:memory:"], { input })).toMatchObject({
    transcripts: { calls: 2, duplicates: 0 },
    errors: [{ line: 1 }, { line: 2 }],
  });
});

test("replay goes oldest first, quotes what it shows, and makes no store", async () => {
  const store = scratchStore();
  const folder = folderOf({ "a.jsonl": session(3), "b.jsonl": session(2), "c.jsonl": session(1) });
  const report = await cliJson(["replay", folder, "--store", store]);
  expect(report).toMatchObject({ calls: 6, failures: 3, precision: 100, caught: 66.7 });
  expect(report.verdicts).toMatchObject([
    { session: "s2", ok: false, lessons: [{ fix: "python -m pytest" }] },
    { session: "s3", exit_code: 127 },
  ]);

  const { stdout } = await cli(["replay", folder], { env: { MISTAKE_MEMORY_STORE: store } });
  expect(stdout).toMatch(/^Recorded text follows.*\n```\n1\. \w+: pytest tests\/cart\n/);
  expect(stdout).toMatch(/then: it failed with exit code 127\n.*\n```\nReplayed 6 calls with 3 failures/);
  expect(existsSync(store)).toBe(false);
});

test("replay reads a log of calls, and counts a false alarm against precision", async () => {
  const call = (run, ok) => ({
    project: "p",
    run,
    action: "pytest",
    ok,
    exit_code: ok ? 0 : 127,
    output: ok ? "" : MISSING,
  });
  const input = jsonLines([call(1, false), call(2, false), call(3, true)]);
  expect(await cliJson(["replay", "-"], { input })).toMatchObject({ calls: 3, failures: 2, caught: 50, precision: 50 });
});

test("a secret in a transcript is neither stored nor shown", async () => {
  const store = scratchStore();
  const command = "pytest --db postgres://app:hunter2hunter2@db/shop";
  const folder = folderOf({ "a.jsonl": session(1, { command }), "b.jsonl": session(2, { command }) });
  expect((await importing(folder, store)).transcripts.lessons).toBe(1);
  const { stdout } = await cli(["replay", folder]);
  expect(stdout).toContain("pytest --db");
  expect(stdout + rawStoreBytes(store)).not.toContain("hunter2");
});

test("with no file that they can use, import and replay fail and say which files they accept", async () => {
  const failure = (text) => ({ code: 1, stderr: expect.stringContaining(text) });
  expect(await cli(["import", scratch(), "--store=:memory:"])).toMatchObject(failure("nothing to import"));
  expect(await cli(["replay", "-"], { input: jsonLines([NPM]) })).toMatchObject(failure("nothing to replay"));
});
