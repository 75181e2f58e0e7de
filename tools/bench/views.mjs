// How long does each view take on a large memory with many links, against a recall in the same run?
import { join } from "node:path";
import { openMemory } from "../../dist/index.js";
import { commandsAndErrors, pickByHash, replayedCalls, round } from "./data.mjs";
import { inTempFolder, requireModel } from "./setup.mjs";

const LESSONS = 10_000;
const RUNS = 30;
const SLOW_RUNS = 5;
const HUB_LINKS = 1000;
const CHAIN_LENGTH = 40;
const CHAINS = 25;
const CROSS_LINKS = 1000;
const START = Date.parse("2026-01-01T00:00:00Z");

/** Everything is embedded by the real model, so filling the store takes minutes. */
export async function run(options) {
  const texts = commandsAndErrors(replayedCalls(options));
  return inTempFolder((folder) => fillAndMeasure(folder, texts));
}

async function fillAndMeasure(folder, { commands, errors }) {
  const memory = await openMemory({ store: join(folder, "memory.db"), project: "benchmark", model_wait: 600 });
  try {
    await requireModel(memory);
    const ids = await fill(memory, commands, errors);
    const links = await addLinks(memory, ids);
    const { lessons, nodes, edges } = await memory.stats();
    return { store: [{ lessons, nodes, edges, "stated links": links }], views: await measure(memory, ids, commands) };
  } finally {
    await memory.close();
  }
}

/** A fifth of the lessons share one outcome and a tenth one feedback. Sessions of ten grow `related` links. */
async function fill(memory, commands, errors) {
  const ids = new Set();
  for (let made = 0; ids.size < LESSONS; ) {
    const batch = Array.from({ length: Math.min(500, LESSONS - ids.size) }, () => {
      const at = made++;
      return {
        // Most commands come with two errors.
        action: commands[Math.floor(at * 0.6) % commands.length],
        feedback: at % 10 === 3 ? "permission denied" : pickByHash(errors.slice(0, 1500), at),
        outcome: at % 5 === 3 ? "the task failed" : undefined,
        tags: [`area-${at % 50}`],
        session: `session ${Math.floor(at / 10)}`,
        at: new Date(START + at * 60_000),
      };
    });
    for (const { id } of await memory.recordMany(batch)) ids.add(id);
    console.error(`${ids.size} lessons`);
  }
  return [...ids];
}

/** A hub (one lesson that causes a thousand), chains of causes (every second one a cycle), and random links. */
async function addLinks(memory, ids) {
  const pairs = ids.slice(-HUB_LINKS).map((id) => [id, ids[3], "caused_by"]);
  for (let chain = 0; chain < CHAINS; chain++) {
    const part = ids.slice(1000 + chain * CHAIN_LENGTH, 1000 + (chain + 1) * CHAIN_LENGTH);
    pairs.push(
      ...part.slice(0, chain % 2 ? CHAIN_LENGTH : -1).map((id, at) => [id, part[(at + 1) % CHAIN_LENGTH], "caused_by"]),
    );
  }
  for (let at = 0; at < CROSS_LINKS; at++) pairs.push([pickByHash(ids, at), pickByHash(ids, at * 31 + 7), "related"]);
  const distinct = pairs.filter(([id, other]) => id !== other);
  for (const [id, other_id, relation] of distinct) await memory.revise({ id, change: "link", other_id, relation });
  return distinct.length;
}

async function measure(memory, ids, commands) {
  const hub = ids[3];
  const views = {
    list: () => ({ view: "list" }),
    "list, a filter that nothing passes": () => ({ view: "list", min_severity: "critical" }),
    lesson: (at) => ({ view: "lesson", id: pickByHash(ids, at) }),
    "lesson, the hub": () => ({ view: "lesson", id: hub }),
    neighbors: (at) => ({ view: "neighbors", id: pickByHash(ids, at) }),
    "neighbors, depth 3": (at) => ({ view: "neighbors", id: pickByHash(ids, at), depth: 3 }),
    "neighbors, the hub": () => ({ view: "neighbors", id: hub, depth: 3 }),
    path: (at) => ({ view: "path", id: pickByHash(ids, at), other_id: pickByHash(ids, at * 17 + 5000) }),
    "path, from the hub": (at) => ({ view: "path", id: hub, other_id: pickByHash(ids, at) }),
    "lineage, chains and circles": (at) => ({ view: "lineage", id: ids[1000 + (at % CHAINS) * CHAIN_LENGTH] }),
    "lineage, the hub's effects": () => ({ view: "lineage", id: hub, direction: "in" }),
    related: (at) => ({ view: "related", id: pickByHash(ids, at) }),
    "related, the hub": () => ({ view: "related", id: hub }),
    themes: (at) => at < SLOW_RUNS && { view: "themes" },
    "list, duplicates": (at) => at < SLOW_RUNS && { view: "list", duplicates: true },
  };

  const runs = Object.fromEntries(["recall", ...Object.keys(views)].map((name) => [name, []]));
  const time = async (name, work) => {
    const start = performance.now();
    const reply = await work();
    runs[name].push({ ms: performance.now() - start, reply });
  };
  // In turns, so that a busy moment slows all of them alike.
  for (let at = 0; at < RUNS; at++) {
    await time("recall", () => memory.recall({ query: pickByHash(commands, at) }));
    for (const [name, requestFor] of Object.entries(views)) {
      const request = requestFor(at);
      if (request) await time(name, () => memory.explore(request));
    }
  }

  const median = (name) => runs[name].map(({ ms }) => ms).sort((a, b) => a - b)[Math.floor(runs[name].length / 2)];
  return Object.entries(runs).map(([name, each]) => ({
    call: name,
    "median ms": round(median(name)),
    "times a recall": round(median(name) / median("recall")),
    "largest reply, kB": round(Math.max(...each.map(({ reply }) => JSON.stringify(reply).length)) / 1000),
    answered: `${each.filter(({ reply }) => reply.lesson || reply.lessons.length > 0).length}/${each.length}`,
    truncated: each.filter(({ reply }) => reply.truncated).length,
  }));
}
