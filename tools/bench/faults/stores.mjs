// What the parts of the faults benchmark share: the built command, and stores to try it on.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import Sqlite from "better-sqlite3";

export const inProject = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** Numbers from 0 to 1, the same for the same seed. */
export function seeded(seed) {
  let count = 0;
  return () => createHash("sha256").update(`${seed} ${count++}`).digest().readUInt32BE() / 2 ** 32;
}

/** Starts the command on a store. `through` is a program that runs it. */
export function start(store, words, through = []) {
  const [program, ...rest] = [...through, process.execPath, inProject("dist/cli.js"), ...words];
  return spawn(program, [...rest, "--store", store, "--project", "shop"], { cwd: process.env.HOME });
}

export async function ended(child) {
  const [stdout, stderr, [code, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  // A crash prints no JSON.
  return { code, signal, stderr, reply: /^\{.*\}\s*$/s.test(stdout) ? JSON.parse(stdout) : undefined };
}

export const command = (store, words, through) => ended(start(store, [...words, "--json"], through));

export const isSound = async (store) => (await command(store, ["doctor", "--embedder", "none"])).reply?.sound === true;

/** A store as the first release wrote it, in a new folder. */
export function oldStore(parent) {
  const store = join(mkdtempSync(join(parent, "store-")), "memory.db");
  writeFileSync(store, gunzipSync(readFileSync(inProject("test/released/format-1/memory.db.gz"))));
  return store;
}

/** The first column of a query's rows. */
export function select(store, query) {
  const database = new Sqlite(store, { fileMustExist: true });
  try {
    return database.prepare(query).pluck().all();
  } finally {
    database.close();
  }
}

export const formatOf = (store) => select(store, "pragma user_version")[0];
export const eventsIn = (store) => select(store, "select concat(seq, id, type, at, data) from events order by seq");
export const actionsIn = (store) => select(store, "select data ->> 'action' from events where type = 'record'");

export function fileOf(folder, actions, feedback = "it failed") {
  const file = join(mkdtempSync(join(folder, "rows-")), "lessons.jsonl");
  writeFileSync(file, actions.map((action) => JSON.stringify({ action, feedback })).join("\n"));
  return file;
}
