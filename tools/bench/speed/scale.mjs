// Ours alone, on SQLite, in one project, as the store grows. ../corpus.mjs says how the stores are filled.
import { spawnSync } from "node:child_process";
import { mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fillStore, loadPools, PROJECT } from "../corpus.mjs";
import { quantile, round } from "../data.mjs";
import { agreementWithExact } from "../exact-search.mjs";
import { internals } from "../internals.mjs";
import { ourServer, startServer, timeToFirstRecall } from "./servers.mjs";

const SIZES = [1000, 10_000, 100_000];
const RUNS = { start: 9, warm: 20, recall: 200, record: 100, agreement: 100 };
const TURNS = 5;
const server = ourServer();

export async function measureScaling(options, texts, folder, timeEmbedding) {
  const pools = await loadPools(options);
  const stores = [];
  for (const size of SIZES.filter((each) => each <= Number(options.size ?? SIZES.at(-1)))) {
    const home = join(folder, String(size));
    mkdirSync(home);
    const file = join(home, "memory.db");
    await fillStore(file, pools, { default: size });
    stores.push({ size, home, file, bytes: statSync(file).size, times: {} });
  }

  // In turns, so that a busy moment slows all sizes alike. The pause lets the threads of a server stop spinning.
  const inTurns = async (measure, items, time) => {
    const turn = Math.ceil(items.length / TURNS);
    for (let from = 0; from < items.length; from += turn) {
      for (const store of stores) {
        store.times[measure] ??= [];
        for (const item of items.slice(from, from + turn)) store.times[measure].push(await time(store, item));
        await setTimeout(100);
      }
    }
  };
  const commands = texts.queries(RUNS.start);
  await inTurns("start to first recall", commands, ({ home }, query) => timeToFirstRecall(server, home, query));
  for (const store of stores) store.running = await startServer(server, store.home);
  for (const query of texts.queries(RUNS.warm))
    for (const { running } of stores) await running.time(server.recall(query));
  const [queries, lessons] = [texts.queries(RUNS.recall), texts.lessons(RUNS.record)];
  await inTurns("recall", queries, ({ running }, query) => running.time(server.recall(query)));
  const embeddings = [];
  for (const query of queries) embeddings.push(await timeEmbedding(query));
  const oneEmbedding = quantile(embeddings, 0.5);
  await setTimeout(100);
  await inTurns("record", lessons, ({ running }, lesson) => running.time(server.record(lesson)));
  await inTurns("record, a repeat", lessons, ({ running }, lesson) => running.time(server.record(lesson)));
  await inTurns("stats", lessons, ({ running }) => running.time(["graph_stats", {}]));
  for (const { running } of stores) await running.close();
  const calls = lessons.slice(0, 30);
  await inTurns("hook, before a call", calls, (store, { action }) =>
    timeHook(store, { hook_event_name: "PreToolUse", tool_name: "Bash", tool_input: { command: `ls ${action}` } }),
  );
  await inTurns("hook, at a session's start", calls, (store) => timeHook(store, { hook_event_name: "SessionStart" }));

  const [first] = stores;
  const growth = Object.keys(first.times).map((measure) => {
    const cells = stores.map(({ size, times }) => {
      const [median, p95] = [0.5, 0.95].map((share) => quantile(times[measure], share));
      const ratio = median / quantile(first.times[measure], 0.5);
      return [
        `${size} lessons`,
        `${round(median)} (${round(p95)}), ${round(ratio, 2)}×, ${round(median / oneEmbedding)}`,
      ];
    });
    return { "median ms (p95), against the first, in embeddings": measure, ...Object.fromEntries(cells) };
  });
  const exact = [];
  for (const { size, file, bytes } of stores) {
    const asked = queries.slice(0, RUNS.agreement).map((query) => ({ tenant: "default", query }));
    const store = await internals.openStore(file, "default");
    exact.push({
      lessons: size,
      "bytes a lesson": Math.round(bytes / size),
      ...(await agreementWithExact(store, asked)),
    });
    await store.close();
  }
  return { growth, embeddingAtScale: [{ "one embedding of a query, ms": round(oneEmbedding, 2) }], exact };
}

function timeHook({ file, home }, event) {
  const args = ["dist/cli.js", "hook", "claude", "--store", file, "--project", PROJECT];
  const input = JSON.stringify({ session_id: String(Math.random()), cwd: home, ...event });
  const began = performance.now();
  const { stderr } = spawnSync(process.execPath, args, { env: { HOME: home }, input, encoding: "utf8" });
  if (stderr) throw new Error(stderr);
  return performance.now() - began;
}
