import { closeSync, openSync, readdirSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { dirname, join } from "node:path";
import Sqlite from "better-sqlite3";
import { load } from "sqlite-vec";
import { diagnose } from "../../src/cli/doctor/doctor.js";
import { openMemory } from "../../src/index.js";
import { loadSettings } from "../../src/settings/load.js";
import { longTraceback, NPM, SALT, SALT_PARAPHRASE, scratchStore } from "../support/memory.js";
import { cli } from "../support/processes.js";

export const PAGE_SIZE = 4096;

/** Two tenants, with a merge, a split, a prune, and events that span pages. */
export async function fill(store) {
  for (const tenant of ["default", "other"]) {
    const memory = await openMemory({ store, tenant, project: "test", log_level: "silent" });
    const [salt, , npm, yarn] = await memory.recordMany([
      SALT,
      SALT_PARAPHRASE,
      NPM,
      { action: "yarn add left-pad", feedback: "wrong package manager" },
      { action: "python etl.py", feedback: longTraceback("KeyError: 'région'") },
      ...Array.from({ length: 12 }, (_, at) => ({ action: `deploy service ${at}`, feedback: `port ${at} is taken` })),
    ]);
    await memory.recordMistake({ ...SALT, action: "increase the salt" });
    await memory.revise({ id: npm.id, change: "merge", other_id: yarn.id });
    await memory.revise({ id: salt.id, change: "split", wording: "increase the salt" });
    await memory.observe({
      session: "s",
      tool: "bash",
      action: "pytest",
      ok: false,
      output: "pytest: command not found",
    });
    await memory.prune({ min_frequency: 2 });
    await memory.close();
  }
  return store;
}

// Its bytes are kept and not its path, since the scratch home is emptied after each test file.
let filled: Promise<Buffer> | undefined;
export async function filledStore() {
  filled ??= fill(scratchStore()).then((path) => readFileSync(path));
  const store = scratchStore();
  writeFileSync(store, await filled, { mode: 0o600 });
  return store;
}

export function inSqlite(store, work) {
  const database = new Sqlite(store).unsafeMode(true);
  load(database);
  try {
    return work(database);
  } finally {
    database.close();
  }
}

export const rows = (store, query) => inSqlite(store, (database) => database.prepare(query).all());
export const eventsIn = (store) => rows(store, "select * from events order by seq");
export const lessonsIn = (store) => rows(store, "select * from lessons order by tenant, id");
export const pagesOf = (store, name, type = "leaf") =>
  rows(store, `select pageno from dbstat where name = '${name}' and pagetype = '${type}'`).map((row) => row.pageno);

/** Overwrites a page of a store, or a part of it, with garbage. Pages count from 1. */
export function overwrite(store, page, length = PAGE_SIZE, offset = 0) {
  const file = openSync(store, "r+");
  writeSync(file, Buffer.alloc(length, 0xab), 0, length, (page - 1) * PAGE_SIZE + offset);
  closeSync(file);
}

export const filesAround = (store) =>
  Object.fromEntries(
    readdirSync(dirname(store)).map((name) => [name, readFileSync(join(dirname(store), name), "latin1")]),
  );

export async function doctor(store, ...flags) {
  const { code, stdout, stderr } = await cli(["doctor", "--store", store, "--json", ...flags], { env: { PATH: "" } });
  if (!stdout) throw new Error(stderr);
  const reply = JSON.parse(stdout);
  const problems = reply.checks?.filter(({ status }) => status === "problem");
  return { code, ...reply, problems };
}

/** As `doctor`, without the cost of a process. */
export async function doctorInProcess(store, asked = {}, settings = {}) {
  const reply = await diagnose(loadSettings({ store, log_level: "silent", ...settings }), asked);
  return { ...reply, problems: reply.checks.filter(({ status }) => status === "problem") };
}
