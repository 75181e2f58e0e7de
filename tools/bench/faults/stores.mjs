// What the parts of the faults benchmark share: the built command, and stores to try it on.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import Sqlite from "../../sqlite.mjs";

export const projectPath = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** Numbers from 0 to 1, the same for the same seed. */
export function seededRandom(seed) {
  let count = 0;
  return () => createHash("sha256").update(`${seed} ${count++}`).digest().readUInt32BE() / 2 ** 32;
}

/** Starts the command on a store. `wrapper` is a program, with its arguments, to run it under. */
export function startCli(store, args, wrapper = []) {
  const [program, ...rest] = [...wrapper, process.execPath, projectPath("dist/cli.js"), ...args];
  return spawn(program, [...rest, "--store", store, "--project", "shop"], { cwd: process.env.HOME });
}

export async function waitForExit(child) {
  const [stdout, stderr, [code, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  // A crash prints no JSON.
  return { code, signal, stderr, reply: /^\{.*\}\s*$/s.test(stdout) ? JSON.parse(stdout) : undefined };
}

export const runCli = (store, args, wrapper) => waitForExit(startCli(store, [...args, "--json"], wrapper));

/** Whether `doctor` passes the store. */
export const passesDoctor = async (store) =>
  (await runCli(store, ["doctor", "--embedder", "none"])).reply?.sound === true;

/** A store as the first release wrote it, in a new folder. */
export function formatOneStore(parent) {
  const store = join(mkdtempSync(join(parent, "store-")), "memory.db");
  writeFileSync(store, gunzipSync(readFileSync(projectPath("test/released/format-1/memory.db.gz"))));
  return store;
}

/** The first column of a query's rows. */
export function selectColumn(store, query) {
  const database = new Sqlite(store, { fileMustExist: true });
  try {
    return database.prepare(query).pluck().all();
  } finally {
    database.close();
  }
}

export const formatOf = (store) => selectColumn(store, "pragma user_version")[0];
export const eventsIn = (store) =>
  selectColumn(store, "select concat(seq, id, type, at, data) from events order by seq");
export const actionsIn = (store) => selectColumn(store, "select data ->> 'action' from events where type = 'record'");

/** Writes a file for `import`, with one lesson for each action. */
export function writeLessonsFile(folder, actions, feedback = "it failed") {
  const file = join(mkdtempSync(join(folder, "rows-")), "lessons.jsonl");
  writeFileSync(file, actions.map((action) => JSON.stringify({ action, feedback })).join("\n"));
  return file;
}
