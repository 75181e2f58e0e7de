// How long does the dashboard's graph take to draw with 10,000 lessons, against 100?
import { join } from "node:path";
import { openMemory } from "../../dist/index.js";
import { launchChromium, serveDashboard } from "../dashboard/browser.mjs";
import { commandsAndErrors, pickByHash, replayedCalls, round } from "./data.mjs";
import { inTempFolder } from "./setup.mjs";

const SIZES = [100, 10_000];
const RUNS = 7;
const DAY_MS = 86_400_000;
const PROJECT = "benchmark";
/** The graph reads no vectors, and with no model a store fills in a fraction of the time. Only equal texts merge. */
const FLAGS = ["--project", PROJECT, "--embedder", "none"];

export async function run(options) {
  return inTempFolder(async (folder) => {
    const stores = SIZES.map((size) => join(folder, `${size}.db`));
    const calls = replayedCalls(options);
    for (const [at, size] of SIZES.entries()) await fill(stores[at], size, calls);
    return { graph: await measure(stores) };
  });
}

/**
 * Records `size` lessons, spread over 90 days. A fifth of the lessons share one outcome, a tenth one feedback, and a
 * seventh repeat.
 */
async function fill(store, size, calls) {
  const { commands, errors } = commandsAndErrors(calls);
  const memory = await openMemory({ store, project: PROJECT, embedder: "none", log_level: "error" });
  const ids = new Set();
  for (let made = 0; ids.size < size; ) {
    const batch = Array.from({ length: Math.min(500, size - ids.size) }, () => {
      const at = made++;
      const record = {
        action: commands[Math.floor(at * 0.6) % commands.length],
        feedback: at % 10 === 3 ? "permission denied" : pickByHash(errors.slice(0, size * 0.15), at),
        outcome: at % 5 === 3 ? "the task failed" : undefined,
        at: new Date(Date.now() - 90 * DAY_MS * Math.max(0, 1 - at / size / 1.2)),
      };
      return at % 7 === 0 ? [record, record] : [record];
    });
    for (const { id } of await memory.recordMany(batch.flat())) ids.add(id);
    console.error(`${ids.size} lessons`);
  }
  await memory.close();
}

/**
 * Runs in the page. Gives the time until the graph is drawn: from going to `hash` or, with none, from the page's start.
 */
function timeUntilDrawn(hash) {
  const start = hash ? performance.now() : 0;
  if (hash) location.hash = hash;
  return new Promise((resolve) => {
    new MutationObserver((changes) => {
      const nodes = changes.findLast(({ target }) => target.dataset.drawn)?.target.dataset.drawn;
      if (nodes) resolve({ ms: performance.now() - start, nodes: Number(nodes) });
    }).observe(document, { subtree: true, attributeFilter: ["data-drawn"] });
  });
}

/** Times each way of opening the graph, with a new server and a new browser profile. */
async function timeOpenings(browser, store) {
  const server = await serveDashboard(["--store", store, ...FLAGS]);
  const page = await browser.newPage({ viewport: { width: 1360, height: 820 } });
  try {
    await page.addInitScript(`window.drawn = (${timeUntilDrawn})()`);
    const load = async (navigate) => {
      await navigate();
      return page.evaluate("window.drawn");
    };
    const first = await load(() => page.goto(`${server.url}#/graph`));
    const reload = await load(() => page.reload());
    await page.evaluate('location.hash = "#/none"');
    await page.locator(".canvas").waitFor({ state: "detached" });
    const back = await page.evaluate(timeUntilDrawn, "#/graph");
    const date = new Date(Date.now() - 45 * DAY_MS).toISOString().slice(0, 10);
    const past = await page.evaluate(timeUntilDrawn, `#/graph?date=${date}`);
    return { "first opening": first, reload, "from another view": back, "as it stood half-way": past };
  } finally {
    await page.close();
    await server.stop();
  }
}

async function measure(stores) {
  const browser = await launchChromium();
  const runs = stores.map(() => []);
  try {
    // In turns, so that a busy moment slows both alike.
    for (let turn = 0; turn < RUNS; turn++)
      for (const [at, store] of stores.entries()) runs[at].push(await timeOpenings(browser, store));
  } finally {
    await browser.close();
  }
  return Object.keys(runs[0][0]).map((name) => {
    const [small, large] = runs.map((each) => each.map((one) => one[name]).sort((a, b) => a.ms - b.ms)[RUNS >> 1]);
    return {
      graph: name,
      "ms with 100": round(small.ms, 0),
      "ms with 10,000": round(large.ms, 0),
      ratio: round(large.ms / small.ms, 2),
      "nodes drawn": `${small.nodes} and ${large.nodes}`,
    };
  });
}
