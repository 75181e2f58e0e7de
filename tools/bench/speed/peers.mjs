// Ours against the peers, each with the same 1,000 records and the same queries, one server at a time.
import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { openMemory } from "../../../dist/index.js";
import { quantile, round } from "../data.mjs";
import { ours, peersIn, start, timeToFirstRecall } from "./servers.mjs";

const LESSONS = 1000;
const RUNS = { start: 5, warm: 20, recall: 300, record: 150 };
/** The figure that each measure must reach against the better peer. */
const NEEDED = { "start to first recall ms": 10, "recall ms": 2, "record ms": 4, "peak MB": 4 };

export async function againstPeers(options, texts, folder) {
  const lessons = texts.lessons(LESSONS);
  const work = {
    starts: texts.queries(RUNS.start),
    queries: texts.queries(RUNS.warm + RUNS.recall),
    records: texts.lessons(RUNS.record),
  };
  const servers = [];
  for (const server of [ours(), ...peersIn(options.peers)]) {
    const home = join(folder, server.name);
    // Filling a peer takes minutes, so its filled store is kept beside it.
    const kept = server.name === "mistake-memory" ? home : join(options.peers, `${server.name}.filled`);
    if (!existsSync(kept)) await fill(server, kept, lessons);
    if (kept !== home) cpSync(kept, home, { recursive: true, verbatimSymlinks: true });
    console.error(`measuring ${server.name}`);
    servers.push({ server: server.name, ...(await measure(server, home, work)) });
  }

  const [own, ...peers] = servers;
  const against = Object.entries(peers.length > 0 ? NEEDED : {}).map(([measure, needed]) => {
    const times = Math.min(...peers.map((peer) => peer[measure])) / own[measure];
    return { measure, "the better peer takes, times ours": round(times), needed, met: times >= needed };
  });
  if (peers.length === 0) console.error("No peer is installed under --peers; docs/benchmarks.md says how to do that.");
  return { servers, against, size: [await sizeOf(join(folder, own.server))] };
}

async function fill(server, home, lessons) {
  console.error(`filling ${server.name}`);
  const unfinished = `${home}.part`;
  rmSync(unfinished, { recursive: true, force: true });
  mkdirSync(unfinished, { recursive: true });
  const running = await start(server, unfinished);
  for (const lesson of lessons) await running.time(server.record(lesson));
  await running.close();
  renameSync(unfinished, home);
}

async function measure(server, home, { starts, queries, records }) {
  const times = { start: [], recall: [], record: [] };
  for (const query of starts) times.start.push(await timeToFirstRecall(server, home, query));
  const running = await start(server, home);
  for (const query of queries) times.recall.push(await running.time(server.recall(query)));
  for (const lesson of records) times.record.push(await running.time(server.record(lesson)));
  const peak = running.peakMb();
  await running.close();
  const both = (name, list) => ({
    [`${name} ms`]: round(quantile(list, 0.5)),
    [`${name} p95`]: round(quantile(list, 0.95)),
  });
  return {
    ...both("start to first recall", times.start),
    ...both("recall", times.recall.slice(RUNS.warm)),
    ...both("record", times.record),
    "peak MB": round(peak, 0),
  };
}

async function sizeOf(home) {
  const memory = await openMemory({ store: join(home, "memory.db"), project: "benchmark" });
  const { lessons, health } = await memory.stats().finally(memory.close);
  const bytes = readdirSync(home).reduce((sum, file) => sum + statSync(join(home, file)).size, 0);
  return { records: health.events, lessons, "bytes a lesson": Math.round(bytes / lessons) };
}
