// How much longer does a tool call take through `wrap`, and how much memory does a large result need?
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { openMemory } from "../../dist/index.js";
import { round } from "./data.mjs";
import { inTempFolder } from "./setup.mjs";

const LESSON_COUNT = 10_000;
const CALLS = 300;
const SHOP = resolve("test/wrap/shop-server.mjs");

export function run() {
  return inTempFolder(async (folder) => {
    const store = join(folder, "memory.db");
    const memory = await openMemory({ store, project: "benchmark", embedder: "none" });
    const lesson = (_, at) => ({ action: `deploy service${at} --fast`, feedback: `service${at} refused it` });
    await memory.recordMany(Array.from({ length: LESSON_COUNT }, lesson));
    const { lessons } = await memory.stats();
    await memory.close();

    const options = { command: process.execPath, env: { HOME: folder }, cwd: folder, stderr: "ignore" };
    const wrap = [resolve("dist/cli.js"), "wrap", "--store", store, "--project", "benchmark", "--", process.execPath];
    const [alone, wrapped] = [
      await connect({ ...options, args: [SHOP] }),
      await connect({ ...options, args: [...wrap, SHOP] }),
    ];
    const calls = [];
    for (const pauseMs of [30, 0]) calls.push({ ...(await timeCalls(alone, wrapped, pauseMs, options)), lessons });
    const results = await measureMemory(wrapped);
    await Promise.all([alone.close(), wrapped.close()]);
    return { calls, results };
  });
}

async function connect(parameters) {
  const client = new Client({ name: "benchmark", version: "1" });
  await client.connect(new StdioClientTransport({ ...parameters, maxBufferSize: 2 ** 28 }));
  return client;
}

/** With no pause, a call also waits until the one before it has been learned from. */
async function timeCalls(alone, wrapped, pauseMs, { env }) {
  const times = { alone: [], wrapped: [], node: [] };
  const time = async (name, work) => {
    const start = performance.now();
    await work();
    times[name].push(performance.now() - start);
  };
  for (let at = 0; at < CALLS; at++) {
    const call = { name: "find_orders", arguments: { customer: `customer ${at}` } };
    await time("wrapped", () => wrapped.callTool(call));
    if (pauseMs > 0) await setTimeout(pauseMs);
    await time("alone", () => alone.callTool(call));
    if (at % 15 === 0) await time("node", () => spawnSync(process.execPath, ["-e", "0"], { env }));
  }
  const quantile = (name, share) => times[name].sort((a, b) => a - b)[Math.floor(times[name].length * share)];
  const added = quantile("wrapped", 0.5) - quantile("alone", 0.5);
  return {
    "ms between calls": pauseMs,
    "median ms alone": round(quantile("alone", 0.5), 2),
    "added ms": round(added, 2),
    "p95 ms wrapped": round(quantile("wrapped", 0.95), 2),
    "ms of node -e 0": round(quantile("node", 0.5)),
    "added, as a share of that": round(added / quantile("node", 0.5), 2),
  };
}

/** It reads /proc, and so needs Linux. */
async function measureMemory(wrapped) {
  const rows = [];
  for (const megabytes of process.platform === "linux" ? [0, 20, 60] : []) {
    await wrapped.callTool({ name: "download", arguments: { bytes: megabytes * 1e6 } });
    const [, peak] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${wrapped.transport.pid}/status`, "utf8"));
    rows.push({ "result MB": megabytes, "peak MB of wrap": round(peak / 1024) });
  }
  return rows;
}
