// Upgrades of a PostgreSQL store that the release before wrote: broken off, and under that release's running replica.
import { setTimeout } from "node:timers/promises";
import pg from "pg";
import { freshSchema, query, startPostgres } from "../../postgres.mjs";
import { previousRelease } from "../../previous-release.mjs";
import { waitForExit } from "./stores.mjs";
import { createToken, runRelease, startRelease, startServer, THIS_RELEASE } from "./team.mjs";

const project = "shop";
const lesson = (n) => ({ project, action: `make target${n}`, feedback: `no rule for target${n}` });

/** A replica of the release before, with a few lessons, and its connections open. */
export async function startOldReplica(store) {
  const token = await createToken(previousRelease(), store, "default");
  const server = await startServer(previousRelease(), store);
  const client = server.as(token);
  const [{ id }] = await client.call("recordMany", [0, 1, 2].map(lesson));
  await client.call("observe", { project, action: "zap", ok: false, output: "bash: zap: command not found" });
  return { ...server, ...client, id };
}

/** Every table's rows, and every column, index, trigger and function of a store's schema. */
export async function contentsOf(store) {
  const [{ tables }] = await query(store, "select tables from mistake_memory");
  const parts = [...tables, "mistake_memory"].map((table) => `select '${table} ' || t::text from ${table} as t`);
  const rows = await query(
    store,
    `with own as (select oid from pg_class where relnamespace = current_schema()::regnamespace)
    select attrelid::regclass || '.' || attname as part from pg_attribute, own where attrelid = own.oid
    union all select tgrelid::regclass || ' ' || tgname from pg_trigger, own where tgrelid = own.oid
    union all select proname from pg_proc where pronamespace = current_schema()::regnamespace
    union all ${parts.join(" union all ")} order by 1`,
  );
  return rows.map(({ part }) => part).join("\n");
}

/** Polls until a query gives a row. */
async function firstRow(store, text, values) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await setTimeout(20)) {
    const [row] = await query(store, text, values);
    if (row) return row;
  }
  throw new Error(`No row came of: ${text}`);
}

export const waiterOn = (store, pid) =>
  firstRow(store, "select pid from pg_stat_activity where $1 = any(pg_blocking_pids(pid))", [pid]);

/** Starts an upgrade, and holds it where it first changes a table. `release` lets it go on. */
export async function holdUpgradeAt(store, table) {
  const blocker = new pg.Client({ connectionString: store });
  await blocker.on("error", () => {}).connect();
  await blocker.query(`begin; lock ${table} in share mode`);
  const child = startRelease(THIS_RELEASE, store, ["stats", "--json"]);
  const done = waitForExit(child);
  const { pid } = await waiterOn(store, blocker.processID);
  return { child, done, pid, release: () => blocker.end() };
}

export const INTERRUPTIONS = {
  "kill -9": ({ child }) => child.kill("SIGKILL"),
  "connection cut": ({ pid }, store) => query(store, "select pg_terminate_backend($1)", [pid]),
  "statement fails": ({ pid }, store) => query(store, "select pg_cancel_backend($1)", [pid]),
};

/** Breaks an upgrade off at a table, and gives how its process ended once the database has seen the last of it. */
export async function interruptUpgrade(store, table, interrupt) {
  const upgrade = await holdUpgradeAt(store, table);
  await interrupt(upgrade, store);
  const ended = await upgrade.done;
  await upgrade.release();
  await firstRow(store, "select where not exists (select from pg_stat_activity where pid = $1)", [upgrade.pid]);
  return ended;
}

/** Each kind of write, by name. */
export const writesTo = ({ id }) =>
  Object.entries({
    recordMistake: lesson(9),
    recordSuccess: { project, action: "make all", feedback: "it built", outcome: "it built" },
    observe: { project, action: "ls", ok: true },
    hook: { project, session: "s", start: true },
    revise: { id, change: "pin" },
    prune: { project, min_frequency: 5, min_age_days: 0 },
    purge: { id },
  });

export const UPGRADED = /a newer mistake-memory has upgraded this store to format \d+; upgrade this one/;

export async function migration() {
  const postgres = await startPostgres();
  const store = await freshSchema(postgres.url);
  const replica = await startOldReplica(store);
  try {
    const rows = [];
    const [{ tables }] = await query(store, "select tables from mistake_memory");
    const interruptions = { ...INTERRUPTIONS, "database crashes": () => postgres.restart("immediate") };
    for (const [fault, interrupt] of Object.entries(interruptions)) {
      let whole = 0;
      for (const table of [...tables, "mistake_memory"]) {
        const before = await contentsOf(store);
        const { code } = await interruptUpgrade(store, table, interrupt);
        const isSame = (await contentsOf(store)) === before;
        if (code !== 0 && isSame && (await replica.post("recordMistake", lesson(0))).ok) whole++;
      }
      rows.push({ fault, tries: tables.length + 1, held: whole, ok: whole === tables.length + 1 });
    }

    const isUpgraded = (await runRelease(THIS_RELEASE, store, ["stats"])).code === 0;
    const before = await contentsOf(store);
    const writes = writesTo(replica);
    let refused = 0;
    for (const write of writes) if ((await replica.post(...write)).status === 503) refused++;
    const late = await runRelease(previousRelease(), store, ["record", "make late", "it failed"]);
    const isSame = isUpgraded && (await contentsOf(store)) === before;
    const isRefused = refused === writes.length && UPGRADED.test(replica.log());
    const isTold = /written by a newer/.test(late.stderr + JSON.stringify(late.reply));
    return [
      ...rows,
      { fault: "old replica, running", tries: writes.length, held: refused, ok: isSame && isRefused },
      { fault: "old replica, started later", tries: 1, held: Number(isTold), ok: isSame && isTold },
    ];
  } finally {
    await replica.stop();
    await postgres.stop();
  }
}
