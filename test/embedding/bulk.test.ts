import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { createBulkQueue } from "../../src/embedding/bulk.js";
import { startSession } from "../../src/embedding/local.js";
import { builtInSpec } from "../../src/embedding/model-files.js";
import { loadSettings } from "../../src/settings/load.js";
import { scratch } from "../support/memory.js";
import { CLI } from "../support/places.js";
import { startProcess } from "../support/processes.js";

const testOnSeveralCores = test.runIf(availableParallelism() > 1 && process.platform === "linux");
const TEXTS = Array.from({ length: 200 }, (_, at) => `make target${at}`);
const { signal } = new AbortController();
const POLL = { timeout: 60_000 };

const childrenOf = (pid) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean).map(Number);
const isAlive = (pid) => existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));

testOnSeveralCores(
  "child processes start only for many texts, give the same vectors, may be killed midway, and exit when idle",
  async () => {
    const session = await startSession(builtInSpec(loadSettings({}).model_dir));
    let runsHere = 0;
    const notes = [];
    const bulk = createBulkQueue({ ...session, infer: (ids) => session.infer(ids).finally(() => runsHere++) });
    const embed = (count) => bulk(TEXTS.slice(0, count), signal, (_, note) => notes.push(note));
    const others = childrenOf(process.pid);
    const children = () => childrenOf(process.pid).filter((pid) => !others.includes(pid));

    const expected = await embed(100);
    expect([runsHere, children()]).toEqual([100, []]);
    await embed(100);
    const [first, ...rest] = children();
    expect(rest.length).toBeGreaterThan(0);
    const madeElsewhere = async () => {
      runsHere = 0;
      expect(await embed(20)).toEqual(expected.slice(0, 20));
      return runsHere === 0;
    };
    await expect.poll(madeElsewhere, POLL).toBe(true);

    const inFlight = embed(100);
    process.kill(first, "SIGKILL");
    expect(await inFlight).toEqual(expected);
    expect(notes).toEqual([expect.stringContaining("goes on without it")]);
    await expect.poll(children, POLL).toEqual([]);
  },
);

testOnSeveralCores("where no child process can start, the work is done all the same", async () => {
  const session = await startSession(builtInSpec(loadSettings({}).model_dir));
  const notes = [];
  const bulk = createBulkQueue({ ...session, weights: join(scratch(), "missing.onnx") });
  const vectors = await bulk(TEXTS, signal, (_, note) => notes.push(note));
  expect(vectors.at(-1)).toEqual(await session.infer(session.tokenize(TEXTS.at(-1))));
  await expect.poll(() => notes[0], POLL).toContain("failed");
});

testOnSeveralCores.each(["ends", "is killed"])(
  "no child outlives a program of the built library that %s",
  async (how) => {
    const file = join(scratch(), "program.mjs");
    writeFileSync(
      file,
      `import { openMemory } from ${JSON.stringify(pathToFileURL(join(CLI, "../index.js")).href)};
    const memory = await openMemory({ store: ":memory:" });
    const replies = await memory.recordMany(${JSON.stringify(TEXTS)}.map((action) => ({ action, feedback: "failed" })));
    console.log(replies.filter(({ pending }) => !pending).length);
    process.stdin.resume();`,
    );
    const { child, printed, done } = startProcess(process.execPath, [file]);
    await expect.poll(() => childrenOf(child.pid).length, POLL).toBeGreaterThan(1);
    const children = childrenOf(child.pid);
    if (how === "ends") {
      await printed("stdout", /\n/);
      child.stdin.end();
      expect(await done).toMatchObject({ code: 0, stdout: "200\n", stderr: "" });
    } else child.kill("SIGKILL");
    await expect.poll(() => children.filter(isAlive), POLL).toEqual([]);
  },
);
