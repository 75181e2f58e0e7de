// A million tool calls, as hooks report them, in one process: do the store and the memory stop growing?
import { statSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { openMemory } from "../../../dist/index.js";
import { round } from "../data.mjs";
import { passesDoctor, selectColumn } from "./stores.mjs";

const CALLS = 1_000_000;
const STEPS = 10;
const MISTAKES = 200;
/**
 * The most rows in the guard's tables. It trims them every 512 calls, so they may exceed its caps by what those add.
 */
const MAX_ROWS = { cues: 20_000 + 512 * 12, notes: 100_300 + 512 * 2 };
/**
 * After this many calls the caps are reached, and nothing should grow but by the one event a day that each mistake may
 * log.
 */
const CALLS_UNTIL_FULL = 300_000;

/** Most calls succeed and never come again. One in ten fails in a new way, and one in ten repeats a known mistake. */
function callAt(at, random) {
  const [kind, tool] = [random(), `tool${Math.floor(random() * MISTAKES)}`];
  if (kind < 0.8) return { action: kind < 0.4 ? `grep -n name${at} src` : `git add src/file${at}.ts`, ok: true };
  const program = kind < 0.9 ? `script${at}` : tool;
  return { action: `${program} --fast`, ok: false, exit_code: 127, output: `bash: ${program}: command not found` };
}

export async function observations({ home, scale, random }) {
  setFlagsFromString("--expose-gc");
  const collectGarbage = runInNewContext("gc");
  const store = join(home, "observed.db");
  const step = Math.ceil((CALLS * scale) / STEPS);
  let at = 0;
  const clock = () => new Date(Date.UTC(2026, 0, 1) + at * 1000);
  const memory = await openMemory({ store, project: "shop", embedder: "none", clock });
  const rows = [];
  while (at < STEPS * step) {
    const before = process.cpuUsage();
    for (const end = at + step; at < end; at++) {
      const session = `session${Math.floor(at / 50)}`;
      await memory.observe({ ...callAt(at, random), tool: "bash", source: "hook", session, call_id: `call${at}` });
    }
    const { user, system } = process.cpuUsage(before);
    collectGarbage();
    const count = (table) => selectColumn(store, `select count(*) from ${table}`)[0];
    const megabytes = (bytes) => round(bytes / 1e6);
    const row = {
      observations: at,
      "store MB": megabytes(statSync(store).size + statSync(`${store}-wal`).size),
      "heap MB": megabytes(process.memoryUsage().heapUsed),
      "resident MB": megabytes(process.memoryUsage().rss),
      events: count("events"),
      cues: count("cues"),
      notes: count("notes"),
      "CPU ms each": round((user + system) / 1000 / step, 2),
    };
    const full = rows.find(({ observations }) => observations >= CALLS_UNTIL_FULL) ?? row;
    const stoppedGrowing = ["store MB", "heap MB", "resident MB"].every((size) => row[size] <= 1.25 * full[size]);
    const fewEvents = row.events <= MISTAKES * (21 + at / 86_400);
    rows.push({ ...row, ok: stoppedGrowing && fewEvents && row.cues <= MAX_ROWS.cues && row.notes <= MAX_ROWS.notes });
    console.error(JSON.stringify(rows.at(-1)));
  }
  await memory.close();
  rows.at(-1).ok &&= await passesDoctor(store);
  return rows;
}
