// Two replicas on one PostgreSQL, under 32 clients: one replica is killed, and then PostgreSQL, in mid-load.
// Is every acknowledged record there afterwards, once, and did the replicas come back by themselves?
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { freshSchema, startPostgres } from "../postgres.mjs";
import { quantile, round } from "./data.mjs";
import { realTexts } from "./speed/texts.mjs";

const CLIENTS = 32;
const TENANTS = 4;
const PHASE_MS = 8000;
/** A request that has no answer by then counts as failed, so that the run always ends. */
const REQUEST_TIMEOUT_MS = 90_000;
/** One record in this many is sent again although it was acknowledged, as when an answer is lost on its way. */
const RESEND_EVERY = 10;

export async function run(options) {
  const texts = realTexts(options);
  const [lessons, queries] = [texts.lessons(600), texts.queries(1000)];
  const postgres = await startPostgres();
  const replicas = [];
  try {
    const store = await freshSchema(postgres.url);
    replicas.push(...(await Promise.all([startReplica(store), startReplica(store)])));
    const tokens = Array.from({ length: TENANTS }, (_, at) => {
      const args = ["dist/cli.js", "token", "create", "--tenant", `tenant-${at}`, "--role", "write", "--json"];
      return JSON.parse(execFileSync(process.execPath, args, { env: environment(store) })).token;
    });
    for (const replica of replicas) await post(replica, tokens[0], "recall", { query: "is the model loaded" });

    const load = { replicas, lessons, queries, calls: [], phase: "calm", stopped: false };
    const clients = Array.from({ length: CLIENTS }, (_, at) => runClient(load, at, tokens[at % TENANTS]));
    const phases = [];
    const phase = async (name, event) => {
      console.error(name);
      const began = performance.now();
      load.phase = name;
      await event?.();
      await setTimeout(PHASE_MS);
      phases.push({ name, seconds: (performance.now() - began) / 1000 });
    };
    await phase("calm");
    await phase("one replica killed", () => replicas[0].child.kill("SIGKILL"));
    replicas[0] = await startReplica(store);
    let recovery;
    await phase("PostgreSQL crashed and restarted", async () => {
      await postgres.restart("immediate");
      recovery = await Promise.all(replicas.map(secondsUntilHealthy));
    });
    await phase("calm again");
    load.stopped = true;
    await Promise.all(clients);

    const verdict = await audit(load, tokens, recovery);
    if (!verdict.met) process.exitCode = 1;
    return { phases: phases.map((each) => phaseSummary(each, load.calls)), verdict: [verdict] };
  } finally {
    for (const { child } of replicas) child.kill("SIGKILL");
    await postgres.stop();
  }
}

const environment = (store) => ({ ...process.env, MISTAKE_MEMORY_STORE: store });

async function startReplica(store) {
  const args = ["dist/cli.js", "serve", "--http", "--port", "0", "--project", "benchmark", "--rate-limit", "0"];
  const child = spawn(process.execPath, args, { env: environment(store), stdio: ["ignore", "ignore", "pipe"] });
  const listening = new Promise((resolve) => {
    createInterface({ input: child.stderr }).on(
      "line",
      (line) => line.includes('"url"') && resolve(JSON.parse(line).url),
    );
  });
  const url = await Promise.race([listening, once(child, "exit").then(() => undefined)]);
  if (!url) throw new Error("A replica did not start.");
  return { child, url };
}

async function post({ url }, token, method, body) {
  const headers = { authorization: `Bearer ${token}` };
  const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
  const response = await fetch(`${url}/api/${method}`, { method: "POST", headers, body: JSON.stringify(body), signal });
  return { status: response.status, reply: await response.json() };
}

/** Recalls and records in turn, with no pause. As a proxy would, it tries the other replica after a failure. */
async function runClient(load, number, token) {
  for (let step = 0; !load.stopped; step++) {
    const key = `${number}-${step}`;
    const pick = (list) => list[(number * 131 + step * 17) % list.length];
    const [method, body] =
      step % 2
        ? ["recordMistake", { ...pick(load.lessons), idempotency_key: key }]
        : ["recall", { query: pick(load.queries) }];
    const call = { method, key, token, retries: 0 };
    const send = async () => {
      const began = performance.now();
      for (
        let turn = number + Math.floor(step / 2);
        performance.now() - began < REQUEST_TIMEOUT_MS;
        turn++, call.retries++
      ) {
        const replica = load.replicas[turn % 2];
        const { status, reply } = await post(replica, token, method, body).catch(() => ({ status: 503 }));
        if (status !== 503) return { status, reply, replica, ms: performance.now() - began };
        await setTimeout(100);
      }
      return { status: 0 };
    };
    Object.assign(call, await send(), { phase: load.phase });
    if (method === "recordMistake" && step % (2 * RESEND_EVERY) === 1) call.again = await send();
    load.calls.push(call);
  }
}

async function secondsUntilHealthy({ url }) {
  const began = performance.now();
  for (; performance.now() - began < REQUEST_TIMEOUT_MS; await setTimeout(20))
    if ((await fetch(`${url}/healthz`).catch(() => ({}))).ok) return round((performance.now() - began) / 1000, 2);
  return Number.POSITIVE_INFINITY;
}

function phaseSummary({ name, seconds }, all) {
  const calls = all.filter(({ phase, status }) => phase === name && status === 200);
  const times = (method) => {
    const list = calls.filter((call) => call.method === method).map(({ ms }) => ms);
    return list.length > 0 ? `${round(quantile(list, 0.5), 0)} (${round(quantile(list, 0.95), 0)})` : "";
  };
  return {
    phase: name,
    "calls a second": round(calls.length / seconds, 0),
    "recall ms (p95)": times("recall"),
    "record ms (p95)": times("recordMistake"),
    retried: calls.filter(({ retries }) => retries > 0).length,
  };
}

/** Compares the replies that the clients got with the log, and with the lessons' counts. */
async function audit({ replicas, calls }, tokens, recovery) {
  const records = calls.filter(({ method, status }) => method === "recordMistake" && status === 200);
  const [logged, counted] = [new Map(), []];
  for (const token of tokens) {
    const log = await (
      await fetch(`${replicas[0].url}/api/log`, { headers: { authorization: `Bearer ${token}` } })
    ).text();
    for (const { type, idempotency_key: key } of log
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line)))
      if (type === "record") logged.set(key, (logged.get(key) ?? 0) + 1);
    for (let cursor; cursor !== null; ) {
      const { reply } = await post(replicas[1], token, "explore", { view: "list", limit: 100, cursor });
      counted.push(...reply.lessons.map(({ frequency }) => frequency));
      cursor = reply.next_cursor;
    }
  }
  const failures = {
    lost: records.filter(({ key }) => !logged.has(key)).length,
    "counted twice": counted.reduce((sum, frequency) => sum + frequency, 0) - logged.size,
    "failed for good": calls.filter(({ status }) => status !== 200).length,
    "replicas that did not serve again": replicas.filter(
      (replica) => !calls.some((call) => call.phase === "calm again" && call.replica === replica),
    ).length,
  };
  return {
    acknowledged: records.length,
    "retries known by their key": records.filter(({ reply, again }) => reply.duplicate || again?.reply?.duplicate)
      .length,
    ...failures,
    "seconds to recover": Math.max(...recovery),
    met: records.length > 0 && Object.values(failures).every((count) => count === 0),
  };
}
