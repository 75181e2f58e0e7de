// Eight processes record, prune and import on a store that they must first upgrade, and are killed at random.
import { once } from "node:events";
import { readdirSync, watch } from "node:fs";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { round } from "../data.mjs";
import {
  actionsIn,
  eventsIn,
  formatOf,
  formatOneStore,
  passesDoctor,
  runCli,
  selectColumn,
  startCli,
  waitForExit,
  writeLessonsFile,
} from "./stores.mjs";

const KILLS = { all: 200, eachStore: 20, atUpgrade: 4 };
const JOBS = ["record", "record", "record", "record", "record", "prune", "import", "import"];
const INITIALIZE_PARAMS = {
  protocolVersion: "2025-06-18",
  capabilities: {},
  clientInfo: { name: "bench", version: "1" },
};

/** A server over stdio. Once it is dead, `call` resolves to undefined. */
function startServer(store) {
  const child = startCli(store, ["serve"]);
  const closed = once(child, "close");
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  child.stdin.on("error", () => {});
  child.stderr.resume();
  const send = (message) => child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
  let id = 0;
  const ask = async (method, params) => {
    send({ id: ++id, method, params });
    const { value = "" } = await lines.next();
    return value.endsWith("}") ? JSON.parse(value) : undefined;
  };
  const ready = ask("initialize", INITIALIZE_PARAMS).then(() => send({ method: "notifications/initialized" }));
  return { child, closed, call: (name, args) => ready.then(() => ask("tools/call", { name, arguments: args })) };
}

export async function kills({ home, scale, random }) {
  const total = {
    kills: 0,
    "in an upgrade": 0,
    "in a call": 0,
    acknowledged: 0,
    lost: 0,
    doubled: 0,
    "failed calls": 0,
    "unsound stores": 0,
  };
  while (total.kills < KILLS.all * scale) {
    // Timed anew for each store, since the machine's load changes.
    const upgradeMs = await runUpgrade(formatOneStore(home));
    const store = formatOneStore(home);
    const old = eventsIn(store);
    const until = total.kills + KILLS.eachStore;
    // An upgrade is over in a moment, so a few kills wait for one to begin.
    for (let left = KILLS.atUpgrade; left > 0 && formatOf(store) === 1; left--) {
      await runUpgrade(store, random() * upgradeMs);
      total.kills++;
      if (formatOf(store) === 1) total["in an upgrade"]++;
    }
    const { actions, prunes } = await runJobsAndKill(store, home, random, total, until);

    const times = new Map();
    for (const action of actionsIn(store)) times.set(action, (times.get(action) ?? 0) + 1);
    const [ids, events] = [new Set(selectColumn(store, "select id from events")), new Set(eventsIn(store))];
    total.acknowledged += actions.length + prunes.length;
    total.lost += [
      ...actions.map((each) => times.has(each)),
      ...prunes.map((id) => ids.has(id)),
      ...old.map((event) => events.has(event)),
    ].filter((kept) => !kept).length;
    total.doubled += actions.filter((action) => times.get(action) > 1).length;
    const backups = readdirSync(dirname(store))
      .filter((name) => name.includes("backup"))
      .map((name) => join(dirname(store), name));
    const backedUp =
      backups.length > 0 && backups.every((file) => formatOf(file) === 1 && eventsIn(file).join() === old.join());
    if (!backedUp || formatOf(store) === 1 || !(await passesDoctor(store))) total["unsound stores"]++;
    console.error(JSON.stringify(total));
  }
  return [{ ...total, ok: total.lost + total.doubled + total["failed calls"] + total["unsound stores"] === 0 }];
}

/**
 * Opens an old store, and kills the process some time into its upgrade. Without `killAfterMs`, gives how long it took.
 */
async function runUpgrade(store, killAfterMs) {
  const known = readdirSync(dirname(store));
  const child = startCli(store, ["stats", "--embedder", "none"]);
  let [began, backupRenamed] = [];
  const watcher = watch(dirname(store), (_, name) => {
    if (/-format-1\.db$/.test(name)) backupRenamed ??= performance.now();
    if (began || !name.endsWith(".part") || known.includes(name)) return;
    began = performance.now();
    if (killAfterMs !== undefined) setTimeout(killAfterMs).then(() => child.kill("SIGKILL"));
  });
  await waitForExit(child);
  watcher.close();
  // A fifth more, as the upgrade commits only after the backup has been renamed into place.
  return 1.2 * (backupRenamed - began);
}

/** Keeps every job running, with a new process after each kill, until `total.kills` reaches `until`. */
async function runJobsAndKill(store, home, random, total, until) {
  const acknowledged = { actions: [], prunes: [] };
  const running = JOBS.map(() => ({}));
  let [serial, finished] = [0, false];
  const failed = (why) => {
    total["failed calls"]++;
    console.error(why);
  };

  const runServerJob = async (job, slot) => {
    const { child, closed, call } = startServer(store);
    Object.assign(slot, { child, busy: false });
    while (!finished) {
      const action = `run job ${++serial}`;
      const reply = await (job === "prune"
        ? call("prune", { min_frequency: 2 })
        : call("record_mistake", { action, feedback: `exit code ${serial % 7}` }));
      if (!reply) break;
      slot.busy = true;
      if (reply.error || reply.result.isError) failed(JSON.stringify(reply));
      else if (job === "prune") acknowledged.prunes.push(reply.result.structuredContent.prune_id);
      else acknowledged.actions.push(action);
    }
    child.stdin.end();
    const [code] = await closed;
    if (code !== 0 && !child.killed) failed(`A server ended with ${code}.`);
  };
  // An import that was killed is run again, and must count nothing twice.
  const runImportJob = async (_, slot) => {
    slot.actions ??= Array.from({ length: 70 }, () => `load table ${++serial}`);
    slot.child = startCli(store, ["import", writeLessonsFile(home, slot.actions), "--json"]);
    const { code, stderr } = await waitForExit(slot.child);
    if (code !== 0) return slot.child.killed || failed(stderr);
    acknowledged.actions.push(...slot.actions);
    slot.actions = undefined;
  };
  const workers = JOBS.map(async (job, at) => {
    while (!finished || running[at].actions) {
      await (job === "import" ? runImportJob : runServerJob)(job, running[at]);
      if (total["failed calls"] > 100) throw new Error("Too many calls failed.");
    }
  });

  const killer = async () => {
    while (total.kills < until) {
      // Paced by acknowledged records, not by the clock: on a slow machine every kill would hit a process that is
      // starting.
      const due = acknowledged.actions.length + 1 + random() * 30;
      while (acknowledged.actions.length < due) await setTimeout(5, undefined, { ref: false });
      await setTimeout(random() * 50);
      const victim = running[Math.floor(random() * running.length)];
      if (victim.child.killed || !victim.child.kill("SIGKILL")) continue;
      total.kills++;
      if (victim.busy) total["in a call"]++;
    }
    finished = true;
  };
  await Promise.all([killer(), ...workers]);
  return acknowledged;
}

/** How long a server that has the model loaded takes to end. */
export async function exits({ home }) {
  const rows = [];
  for (const how of ["end of stdin", "SIGTERM", "SIGHUP"]) {
    const store = formatOneStore(home);
    const { child, closed, call } = startServer(store);
    await call("record_mistake", { action: "make", feedback: "no rule" });
    const began = performance.now();
    if (how.startsWith("SIG")) child.kill(how);
    else child.stdin.end();
    const [code] = await closed;
    const ms = round(performance.now() - began, 0);
    const { reply } = await runCli(store, ["recall", "make"]);
    rows.push({ "stopped by": how, ms, ok: code === 0 && ms < 1000 && reply.lessons[0]?.action === "make" });
  }
  return rows;
}
