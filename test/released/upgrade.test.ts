import { readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { knownBackups } from "../../src/store/maintenance/backup-files.js";
import { FORMAT } from "../../src/store/sqlite/migrations.js";
import { doctor, eventsIn, inSqlite, rows } from "../maintenance/stores.js";
import { scratch } from "../support/memory.js";
import { cli, cliJson, cliWithin, preloading } from "../support/processes.js";
import { released } from "./files.js";

const formatOf = (store) => rows(store, "pragma user_version")[0].user_version;
const schemaOf = (store) => rows(store, "select sql from sqlite_schema");
const stats = (store) => ["stats", "--store", store, "--embedder", "none"];
const leftovers = (store) => readdirSync(dirname(store)).filter((name) => name.includes("backup"));

test("eight processes that start together leave one backup, of the store as it was, which purge names", async () => {
  const store = released(1);
  const before = eventsIn(store);
  const record = (at) => cli(["record", `run job ${at}`, "it failed", "--store", store, "--embedder", "none"]);
  const results = await Promise.all(Array.from({ length: 8 }, (_, at) => record(at)));
  expect(results.map(({ code }) => code)).toEqual(Array(8).fill(0));
  expect([formatOf(store), eventsIn(store).length]).toEqual([FORMAT, before.length + 8]);

  expect(leftovers(store)).toEqual([expect.stringMatching(/^memory\.backup-[\d-]+-format-1\.db$/)]);
  const [backup] = knownBackups(store);
  expect([formatOf(backup), eventsIn(backup)]).toEqual([1, before]);
  if (process.platform !== "win32") expect(statSync(backup).mode & 0o777).toBe(0o600);
  expect((await cliJson(["purge", "--project", "billing", "--yes", "--store", store])).backups).toEqual([backup]);
});

test("a store with nothing in it is upgraded without a backup", async () => {
  const store = released(1);
  inSqlite(store, (database) =>
    database.exec("delete from lessons; delete from events; delete from cues; delete from notes"),
  );
  await cliJson(stats(store));
  expect([formatOf(store), leftovers(store)]).toEqual([FORMAT, []]);
});

test("a program that was missing is still stopped after the upgrade, even if the hook's PATH has it", async () => {
  const bin = scratch();
  writeFileSync(join(bin, "pytest"), "", { mode: 0o755 });
  const call = { hook_event_name: "PreToolUse", tool_name: "Bash", tool_input: { command: "pytest -q" } };
  const { stdout } = await cli(["hook", "claude", "--store", released(1), "--project", "shop"], {
    input: JSON.stringify({ ...call, session_id: "new" }),
    env: { PATH: bin },
  });
  expect(stdout).toContain("python -m pytest");
});

test("a hook upgrades the store too, and loads node:crypto only then", async () => {
  const store = released(1);
  const watching = preloading(
    `process.on("exit", () => console.error(process.moduleLoadList.includes("NativeModule crypto")));`,
  );
  const call = { hook_event_name: "PreToolUse", tool_name: "Bash", tool_input: { command: "pytest -q" } };
  for (const loaded of [true, false]) {
    const input = JSON.stringify({ ...call, session_id: String(loaded) });
    const reply = await cli(["hook", "claude", "--store", store, "--project", "shop"], { ...watching, input });
    expect(reply).toMatchObject({ stdout: expect.stringContaining("python -m pytest"), stderr: `${loaded}\n` });
  }
  expect([formatOf(store), leftovers(store).length]).toEqual([FORMAT, 1]);
});

test("a kill in the middle leaves the old format whole, and the next start clears up and finishes", async () => {
  const store = released(1);
  const before = [schemaOf(store), eventsIn(store)];
  const dying = preloading(`
    const { dlopen } = process;
    process.dlopen = (addon, ...rest) => {
      dlopen(addon, ...rest);
      const { Database } = addon.exports;
      if (!Database) return;
      function DyingDatabase(...words) {
        const database = new Database(...words);
        const { prepare } = database;
        const value = (text, ...more) => {
          if (/^pragma user_version =/i.test(text)) process.kill(process.pid, "SIGKILL");
          return prepare.call(database, text, ...more);
        };
        return Object.defineProperty(database, "prepare", { value });
      }
      addon.exports.Database = DyingDatabase;
    };`);
  for (const _ of [1, 2]) expect((await cli(stats(store), dying)).code).not.toBe(0);
  expect([formatOf(store), schemaOf(store), eventsIn(store)]).toEqual([1, ...before]);
  expect(leftovers(store)).toEqual([expect.stringMatching(/\.part$/)]);
  await cliJson(stats(store));
  expect(leftovers(store)).toEqual([expect.stringMatching(/\.db$/)]);
  expect(await doctor(store)).toMatchObject({ code: 0 });
});

test.skipIf(process.platform === "win32")("with no room for the backup, nothing changes until there is", async () => {
  const store = released(1);
  const before = schemaOf(store);
  const { code, stderr } = await cliWithin(statSync(store).size / 2, stats(store));
  expect([code, stderr]).toEqual([1, expect.stringMatching(/needs an upgrade .* left as it is\. Make room/)]);
  expect([formatOf(store), schemaOf(store), leftovers(store)]).toEqual([1, before, []]);
  await cliJson(stats(store));
  expect(formatOf(store)).toBe(FORMAT);
});

test("a step that fails undoes those before it, and leaves no copy", async () => {
  const store = released(1);
  inSqlite(store, (database) => database.exec("create table tokens (mine)"));
  const before = schemaOf(store);
  expect((await cli(stats(store))).code).toBe(1);
  expect([formatOf(store), schemaOf(store), leftovers(store)]).toEqual([1, before, []]);
});
