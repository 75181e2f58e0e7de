// Long jobs through the command: do they grow linearly, in flat memory, and let a server's calls in between?
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fillStore, loadPools, PROJECT } from "../corpus.mjs";
import { quantile, round } from "../data.mjs";
import { ourServer, startServer } from "./servers.mjs";
import { timeCommand } from "./time-command.mjs";

const SIZES = [4000, 40_000];
const IMPORTED_ROWS = 1000;
const server = ourServer();

/** The prune archives every lesson, and so comes last. */
const JOBS = {
  "export, the log": (home) => ["export", join(home, "out.ndjson")],
  "export, CSV": (home) => ["export", join(home, "out.csv")],
  "rebuild (doctor --repair)": () => ["doctor", "--repair"],
  prune: () => ["prune", "--policy", "strict"],
};

export async function measureLongJobs(options, texts, folder) {
  const pools = await loadPools(options);
  const rows = Object.keys(JOBS).map((job) => ({ "ms a lesson, own MB": job }));
  const homeFor = async (name, size) => {
    const home = join(folder, name);
    mkdirSync(home);
    if (size) await fillStore(join(home, "memory.db"), pools, { default: size });
    return home;
  };
  for (const size of SIZES) {
    const home = await homeFor(`jobs-${size}`, size);
    for (const [at, [job, args]] of Object.entries(JOBS).entries()) {
      console.error(`${job}, ${size} lessons`);
      const { ms, mb } = await timeJob(home, args(home));
      rows[at][`${size} lessons`] = `${round(ms / size, 2)}, ${round(mb, 0)}`;
    }
    rmSync(home, { recursive: true });
  }
  const lessons = texts.lessons(IMPORTED_ROWS);
  return {
    jobs: rows,
    import: [await compareImportWithRecords(lessons, await homeFor("recorded"), await homeFor("imported"))],
    meanwhile: [await callsDuringPrune(await homeFor("busy", SIZES[0] * 2), texts)],
  };
}

const timeJob = (home, args) => timeCommand(home, [...args, "--store", join(home, "memory.db"), "--project", PROJECT]);

/** The same rows into two empty stores: a call for each, and one file. The import's time includes its start. */
async function compareImportWithRecords(lessons, recorded, imported) {
  const running = await startServer(server, recorded);
  await running.time(server.recall("is the model loaded"));
  let recording = 0;
  for (const lesson of lessons) recording += await running.time(server.record(lesson));
  await running.close();
  const file = join(imported, "lessons.jsonl");
  writeFileSync(file, lessons.map((lesson) => `${JSON.stringify(lesson)}\n`).join(""));
  const { ms } = await timeJob(imported, ["import", file]);
  const each = (total) => round(total / lessons.length);
  return {
    rows: lessons.length,
    "mean ms a record": each(recording),
    "ms an imported row": each(ms),
    ratio: round(ms / recording, 2),
  };
}

/** Recalls and records on the very server that is pruning. */
async function callsDuringPrune(home, texts) {
  const running = await startServer(server, home);
  await running.time(server.recall("is the model loaded"));
  let pruneMs;
  const pruning = running.time(["prune", { policy: "strict" }]).then((ms) => {
    pruneMs = ms;
  });
  const times = [];
  const calls = texts
    .queries(300)
    .flatMap((query, at) => [server.recall(query), server.record({ action: query, feedback: `error ${at}` })]);
  for (const call of calls) if (pruneMs === undefined) times.push(await running.time(call));
  await pruning;
  await running.close();
  return {
    "a prune of this many ms": round(pruneMs, 0),
    "let in this many calls": times.length,
    "median ms": round(quantile(times, 0.5)),
    p95: round(quantile(times, 0.95)),
  };
}
