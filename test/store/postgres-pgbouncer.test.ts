// A real PgBouncer, in transaction mode. `.ci/run` installs it; elsewhere these tests are skipped without it.
import { spawnSync } from "node:child_process";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { openMemory } from "../../src/index.js";
import { freePort, query } from "../../tools/postgres.mjs";
import { actionsOf, memoryFor, NPM, SALT } from "../support/memory.js";
import { newPostgresStore } from "../support/postgres.js";
import { startProcess } from "../support/processes.js";

const PGBOUNCER = ["pgbouncer", "/usr/sbin/pgbouncer"].find((path) => spawnSync(path, ["--version"]).status === 0);
const withPgBouncer = test.runIf(PGBOUNCER || process.env.CI);

/** Starts a PgBouncer before a store's server, and gives the store's URL through it. */
async function pooled(store, settings = "") {
  const url = new URL(store);
  // It refuses to run as root, and "nobody" cannot read the scratch home.
  const folder = mkdtempSync(join(tmpdir(), "mistake-memory-pgbouncer-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  chmodSync(folder, 0o755);
  const port = await freePort();
  const config = `[databases]
    ${url.pathname.slice(1)} = host=${url.hostname} port=${url.port}
    [pgbouncer]
    listen_addr = 127.0.0.1
    listen_port = ${port}
    unix_socket_dir =
    auth_type = scram-sha-256
    auth_file = users
    pool_mode = transaction
    default_pool_size = 2
    ${settings}\n`;
  writeFileSync(join(folder, "pgbouncer.ini"), config.replace(/^ +/gm, ""));
  writeFileSync(join(folder, "users"), `"${url.username}" "${decodeURIComponent(url.password)}"\n`);
  const asUser = process.getuid?.() === 0 ? ["--user", "nobody"] : [];
  await startProcess(PGBOUNCER, [...asUser, "pgbouncer.ini"], { cwd: folder }).printed("stderr", /process up/);
  return Object.assign(url, { hostname: "127.0.0.1", port }).href;
}

withPgBouncer.each(["", "ignore_startup_parameters = options"])(
  "the schema in the URL's options is used behind PgBouncer, with %j",
  async (settings) => {
    const store = newPostgresStore();
    const memory = await memoryFor({ store: await pooled(store, settings) });
    const [{ id }] = await Promise.all([NPM, SALT, SALT, SALT, SALT].map((lesson) => memory.recordMistake(lesson)));
    expect(await query(store, "select frequency::int from lessons order by 1")).toEqual([
      { frequency: 1 },
      { frequency: 4 },
    ]);
    expect(actionsOf(await memory.recall({ query: NPM.action }))).toEqual([NPM.action]);
    expect(await memory.purge({ id })).toMatchObject({ wiped: true });
  },
);

withPgBouncer("PGOPTIONS may name the schema too, and PgBouncer's refusals give their true cause", async () => {
  const store = newPostgresStore();
  const url = await pooled(store);
  const open = (parts) => openMemory({ store: Object.assign(new URL(url), parts).href, embedder: "none" });
  await expect(open({ search: "options=-c%20work_mem=8MB" })).rejects.toThrow(/refuses `options`.*ALTER ROLE/);
  await expect(open({ pathname: "nowhere" })).rejects.toThrow(/not among the pooler's databases/);
  await expect(open({ password: "wrong" })).rejects.toThrow(/refused the user or the password/);

  vi.stubEnv("PGOPTIONS", new URL(store).searchParams.get("options"));
  onTestFinished(() => vi.unstubAllEnvs());
  const memory = await open({ search: "" });
  await memory.recordMistake(NPM).finally(memory.close);
  expect(await query(store, "select from lessons")).toHaveLength(1);
});
