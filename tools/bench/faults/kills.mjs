// Eight processes record, prune and import on a store that they must first upgrade, and are killed at random.
import { once } from "node:events";
import { readdirSync, watch } from "node:fs";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { round } from "../data.mjs";
import { actionsIn, command, ended, eventsIn, fileOf, formatOf, isSound, oldStore, select, start } from "./stores.mjs";

const KILLS = { all: 200, eachStore: 20, atUpgrade: 4 };
const JOBS = ["record", "record", "record", "record", "record", "prune", "import", "import"];
const HELLO = { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "bench", version: "1" } };

/** A server over stdio. A call gives nothing once it is dead. */
function server(store) {
  const child = start(store, ["serve"]);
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
  const ready = ask("initialize", HELLO).then(() => send({ method: "notifications/initialized" }));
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
    const upgradeMs = await upgrading(oldStore(home));
    const store = oldStore(home);
    const old = eventsIn(store);
    const until = total.kills + KILLS.eachStore;
    // An upgrade is over in a moment, so a few kills wait for one to begin.
    for (let left = KILLS.atUpgrade; left > 0 && formatOf(store) === 1; left--) {
      await upgrading(store, random() * upgradeMs);
      total.kills++;
      if (formatOf(store) === 1) total["in an upgrade"]++;
    }
    const { actions, prunes } = await melee(store, home, random, total, until);

    const times = new Map();
    for (const action of actionsIn(store)) times.set(action, (times.get(action) ?? 0) + 1);
    const [ids, events] = [new Set(select(store, "select id from events")), new Set(eventsIn(store))];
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
    if (!backedUp || formatOf(store) === 1 || !(await isSound(store))) total["unsound stores"]++;
    console.error(JSON.stringify(total));
  }
  return [{ ...total, ok: total.lost + total.doubled + total["failed calls"] + total["unsound stores"] === 0 }];
}

/** Opens an old store, and kills the process some time into its upgrade. With no such time, gives how long it took. */
async function upgrading(store, killAfterMs) {
  const known = readdirSync(dirname(store));
  const child = start(store, ["stats", "--embedder", "none"]);
  let [began, placed] = [];
  const watcher = watch(dirname(store), (_, name) => {
    if (/-format-1\.db$/.test(name)) placed ??= performance.now();
    if (began || !name.endsWith(".part") || known.includes(name)) return;
    began = performance.now();
    if (killAfterMs !== undefined) setTimeout(killAfterMs).then(() => child.kill("SIGKILL"));
  });
  await ended(child);
  watcher.close();
  // The commit comes after the backup has its name.
  return 1.2 * (placed - began);
}

/** Keeps every job running, each in one process after another, until so many have been killed. */
async function melee(store, home, random, total, until) {
  const acknowledged = { actions: [], prunes: [] };
  const running = JOBS.map(() => ({}));
  let [serial, over] = [0, false];
  const failed = (why) => {
    total["failed calls"]++;
    console.error(why);
  };

  const serving = async (job, slot) => {
    const { child, closed, call } = server(store);
    Object.assign(slot, { child, busy: false });
    while (!over) {
      const action = `run job ${++serial}`;
      const reply = await (job === "prune"
        ? call("prune", {})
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
  const importing = async (_, slot) => {
    slot.actions ??= Array.from({ length: 70 }, () => `load table ${++serial}`);
    slot.child = start(store, ["import", fileOf(home, slot.actions), "--json"]);
    const { code, stderr } = await ended(slot.child);
    if (code !== 0) return slot.child.killed || failed(stderr);
    acknowledged.actions.push(...slot.actions);
    slot.actions = undefined;
  };
  const workers = JOBS.map(async (job, at) => {
    while (!over || running[at].actions) {
      await (job === "import" ? importing : serving)(job, running[at]);
      if (total["failed calls"] > 100) throw new Error("Too many calls failed.");
    }
  });

  const killer = async () => {
    while (total.kills < until) {
      // By progress and not by the clock, so that a slow machine does not spend every kill on a start.
      const due = acknowledged.actions.length + 1 + random() * 30;
      while (acknowledged.actions.length < due) await setTimeout(5, undefined, { ref: false });
      await setTimeout(random() * 50);
      const victim = running[Math.floor(random() * running.length)];
      if (victim.child.killed || !victim.child.kill("SIGKILL")) continue;
      total.kills++;
      if (victim.busy) total["in a call"]++;
    }
    over = true;
  };
  await Promise.all([killer(), ...workers]);
  return acknowledged;
}

/** How long a server that has the model loaded takes to end. */
export async function exits({ home }) {
  const rows = [];
  for (const how of ["end of stdin", "SIGTERM", "SIGHUP"]) {
    const store = oldStore(home);
    const { child, closed, call } = server(store);
    await call("record_mistake", { action: "make", feedback: "no rule" });
    const began = performance.now();
    if (how.startsWith("SIG")) child.kill(how);
    else child.stdin.end();
    const [code] = await closed;
    const ms = round(performance.now() - began, 0);
    const { reply } = await command(store, ["recall", "make"]);
    rows.push({ "stopped by": how, ms, ok: code === 0 && ms < 1000 && reply.lessons[0]?.action === "make" });
  }
  return rows;
}
