// What the parts that run on SQLite and on PostgreSQL share.
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { freshSchema, startPostgres } from "../../postgres.mjs";

/** The rows that `work` gives for each database. It is passed a function that makes an empty store. */
export async function onBothStores(home, work) {
  const rowsOn = async (store, newStore) => (await work(newStore)).map((row) => ({ store, ...row }));
  const sqlite = await rowsOn("SQLite", async () => join(mkdtempSync(join(home, "store-")), "memory.db"));
  const postgres = await startPostgres();
  try {
    return [...sqlite, ...(await rowsOn("PostgreSQL", () => freshSchema(postgres.url)))];
  } finally {
    await postgres.stop();
  }
}

/** Runs work on a memory with no model. `call` reaches the methods that the library does not export. */
export async function withMemory(store, work) {
  const { createLocalMemory, loadSettings, openStore } = (await import("../internals.mjs")).internals;
  const settings = loadSettings({ store, project: "shop", embedder: "none", log_level: "silent" });
  const { memory, call } = createLocalMemory(await openStore(store, settings.tenant), settings, {});
  return work({ ...memory, call }).finally(() => memory.close());
}

/** A word for each number, since a fingerprint masks some numbers. */
export const wordFor = (number) => String(number).replace(/\d/g, (digit) => "ghjkmnpqrs"[digit]);

export async function recordRange(memory, from, to, lessonAt) {
  for (let at = from; at < to; at += 100)
    await memory.recordMany(Array.from({ length: Math.min(100, to - at) }, (_, more) => lessonAt(at + more)));
}
