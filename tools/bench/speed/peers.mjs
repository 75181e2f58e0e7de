// Ours against the peers, each with the same 1,000 records and the same queries. They take turns, so that a
// busy moment slows all alike.
import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { openMemory } from "../../../dist/index.js";
import { quantile, round } from "../data.mjs";
import { ourServer, peersIn, startServer, timeToFirstRecall } from "./servers.mjs";

const LESSONS = 1000;
const RUNS = { start: 5, warm: 20, recall: 300, record: 150 };
/** How many calls a server gets in its turn, and the pause after it, in which a server's threads stop spinning. */
const TURN = { calls: 50, pauseMs: 300 };
const COMPARED = ["start to first recall ms", "recall ms", "record ms", "peak MB"];

export async function compareWithPeers(options, texts, folder, timeEmbedding) {
  const lessons = texts.lessons(LESSONS);
  const work = {
    starts: texts.queries(RUNS.start),
    queries: texts.queries(RUNS.warm + RUNS.recall),
    records: texts.lessons(RUNS.record),
  };
  const contestants = [];
  const baseline = options.baseline ? [ourServer(options.baseline, "baseline")] : [];
  for (const server of [ourServer(), ...baseline, ...peersIn(options.peers)]) {
    const home = join(folder, server.name);
    // Filling a peer takes minutes, so its filled store is kept beside it.
    const kept = server.isOurs ? home : join(options.peers, `${server.name}.filled`);
    if (!existsSync(kept)) await fill(server, kept, lessons);
    if (kept !== home) cpSync(kept, home, { recursive: true, verbatimSymlinks: true });
    contestants.push({ server, home, times: { start: [], recall: [], record: [] } });
  }
  const { servers, embedding } = await measure(contestants, work, timeEmbedding);

  const [own, peers] = [servers[0], servers.slice(1 + baseline.length)];
  const against = (peers.length > 0 ? COMPARED : []).map((measure) => {
    const times = Math.min(...peers.map((peer) => peer[measure])) / own[measure];
    return { measure, "the better peer takes, times ours": round(times) };
  });
  if (peers.length === 0) console.error("No peer is installed under --peers; docs/benchmarks.md says how to do that.");
  return { servers, embedding, against, size: [await sizeOf(join(folder, own.server))] };
}

async function fill(server, home, lessons) {
  console.error(`filling ${server.name}`);
  const unfinished = `${home}.part`;
  rmSync(unfinished, { recursive: true, force: true });
  mkdirSync(unfinished, { recursive: true });
  const running = await startServer(server, unfinished);
  for (const lesson of lessons) await running.time(server.record(lesson));
  await running.close();
  renameSync(unfinished, home);
}

async function measure(contestants, { starts, queries, records }, timeEmbedding) {
  console.error("measuring");
  for (const query of starts)
    for (const { server, home, times } of contestants) times.start.push(await timeToFirstRecall(server, home, query));
  for (const each of contestants) each.running = await startServer(each.server, each.home);
  const embeddings = [];
  for (const [call, items] of Object.entries({ recall: queries, record: records })) {
    for (let from = 0; from < items.length; from += TURN.calls) {
      for (const { server, running, times } of contestants) {
        for (const item of items.slice(from, from + TURN.calls))
          times[call].push(await running.time(server[call](item)));
        await setTimeout(TURN.pauseMs);
      }
      if (call !== "recall") continue;
      for (const query of items.slice(from, from + TURN.calls)) embeddings.push(await timeEmbedding(query));
      await setTimeout(TURN.pauseMs);
    }
  }
  const oneEmbedding = quantile(embeddings.slice(RUNS.warm), 0.5);
  const medianAndP95 = (name, list) => ({
    [`${name} ms`]: round(quantile(list, 0.5)),
    [`${name} p95`]: round(quantile(list, 0.95)),
    [`${name}, in embeddings`]: round(quantile(list, 0.5) / oneEmbedding),
  });
  const rows = contestants.map(({ server, running, times }) => ({
    server: server.name,
    ...medianAndP95("start to first recall", times.start),
    ...medianAndP95("recall", times.recall.slice(RUNS.warm)),
    ...medianAndP95("record", times.record),
    "peak MB": round(running.peakMb(), 0),
  }));
  for (const { running } of contestants) await running.close();
  return { servers: rows, embedding: [{ "one embedding of a query, ms": round(oneEmbedding, 2) }] };
}

async function sizeOf(home) {
  const memory = await openMemory({ store: join(home, "memory.db"), project: "benchmark" });
  const { lessons, health } = await memory.stats().finally(memory.close);
  const bytes = readdirSync(home).reduce((sum, file) => sum + statSync(join(home, file)).size, 0);
  return { records: health.events, lessons, "bytes a lesson": Math.round(bytes / lessons) };
}
