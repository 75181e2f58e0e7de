import { sql } from "kysely";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/store/open.js";
import { countEdges } from "../../src/store/queries/counts.js";
import { lessonsById } from "../../src/store/queries/lessons.js";
import { getMeta, setMeta } from "../../src/store/queries/meta.js";
import { getNote, setNote } from "../../src/store/queries/notes.js";
import { query, startPostgres } from "../../tools/postgres.mjs";
import { actionsOf, memoryFor, NPM, rawStoreBytes, SALT, SALT_PARAPHRASE } from "../support/memory.js";
import { newPostgresStore } from "../support/postgres.js";
import { connectStdio } from "../support/processes.js";

const NOTE = { shelf: "mark", project: "", key: "a" };

async function storeAt(url, lockTimeoutMs?) {
  const store = await openStore(url, "a", lockTimeoutMs);
  onTestFinished(store.close);
  return store;
}

/** Begins a transaction, and stops in the middle of it until `finish` is called. */
async function pausedTransaction(transact, before = async (_tx) => {}, after = async (_tx) => {}) {
  let [entered, release] = [];
  const inside = new Promise((resolve) => {
    entered = resolve;
  });
  const done = transact(async (tx) => {
    await before(tx);
    await new Promise((resolve) => {
      release = resolve;
      entered();
    });
    return after(tx);
  });
  await inside;
  onTestFinished(() => release());
  return () => release() ?? done;
}

test("replicas that start together and record one new mistake at once, in other words too, make one lesson", async () => {
  const store = newPostgresStore();
  const replicas = await Promise.all([1, 2].map(() => connectStdio(["--store", store, "--project", "test"])));
  const reworded = [SALT, { ...SALT, action: SALT_PARAPHRASE.action }];
  for (const project of ["a", "b", "c", "d"]) {
    const replies = await Promise.all(
      replicas.flatMap(({ call }, at) =>
        [reworded[at], NPM].map((each) => call("record_mistake", { ...each, project })),
      ),
    );
    expect(new Set(replies.map((reply) => reply.structuredContent.id)).size).toBe(2);
  }
  const { lessons } = await (await memoryFor({ store })).explore({ view: "list", project: "*" });
  expect(lessons.map(({ frequency }) => frequency)).toEqual(Array(8).fill(2));
});

test("two tenants see nothing of each other", async () => {
  const store = newPostgresStore();
  const [one, other] = await Promise.all(["one", "other"].map((tenant) => memoryFor({ store, tenant })));
  const { id } = await one.recordMistake({ ...NPM, idempotency_key: "k" });
  expect(actionsOf(await other.recall({ query: NPM.action, project: "*", min_similarity: 0 }))).toEqual([]);
  expect(await other.stats({ project: "*" })).toMatchObject({ lessons: 0, nodes: 0, health: { events: 0 } });
  expect((await other.check({ action: NPM.action })).verdict).toBe("pass");
  for (const call of [() => other.revise({ id, change: "pin" }), () => other.purge({ id })])
    await expect(call()).rejects.toMatchObject({ code: "not_found" });
  expect(await other.recordMistake({ ...NPM, idempotency_key: "k" })).toMatchObject({ status: "new", frequency: 1 });
  await other.purge({ project: "test" });
  expect(actionsOf(await one.recall({ query: "install the dependencies with npm" }))).toEqual([NPM.action]);
});

test("a tenant that the planner's statistics do not know finds its rows by their keys", async () => {
  const url = newPostgresStore();
  const record = async (tenant, count) => {
    const memory = await memoryFor({ store: url, tenant, embedder: "none" });
    return memory.recordMany(
      Array.from({ length: count }, (_, at) => ({ action: `do ${at}`, feedback: `error ${at}` })),
    );
  };
  await record("old", 1);
  await query(
    url,
    `insert into lessons select (jsonb_populate_record(lessons, jsonb_build_object('id', n, 'action_node', n))).*
    from lessons, generate_series(1, 3000) as n; analyze lessons`,
  );
  const [{ id }] = await record("a", 20);
  const fetched = await (await storeAt(url)).read(async (tx) => {
    const soFar = sql`select sum(pg_stat_get_xact_tuples_returned(indexrelid)) as rows from pg_index
      where indrelid = 'lessons'::regclass`;
    const before = (await soFar.execute(tx.db)).rows[0].rows;
    await lessonsById(tx, [id, "none"]);
    return (await soFar.execute(tx.db)).rows[0].rows - before;
  });
  expect(fetched).toBe(1);
});

test("a write blocks only its own tenant's writes, and those hold no connection while they wait", async () => {
  const url = `${newPostgresStore()}&pool_size=2`;
  const [store, replica, neighbour] = [
    await storeAt(url),
    await storeAt(url, 1500),
    await storeAt(newPostgresStore(), 1500),
  ];
  const add = async (tx) => setNote(tx, NOTE, ((await getNote(tx, NOTE)) ?? 0) + 1, 0);
  const finish = await pausedTransaction(store.write, add);
  const waiting = Array.from({ length: 8 }, () => store.write(add));
  await Promise.all([store.forTenant("b").write(add), neighbour.write(add)]);
  await expect(replica.write(add)).rejects.toMatchObject({ code: "store_busy" });
  expect(await store.read((tx) => getNote(tx, NOTE))).toBeUndefined();
  await Promise.all([finish(), ...waiting, replica.write(add)]);
  expect(await store.read((tx) => getNote(tx, NOTE))).toBe(10);
});

test("a change to what all tenants share waits for every writer, and two of them do not wait for each other", async () => {
  const url = newPostgresStore();
  const [store, withShortTimeout] = [await storeAt(url), await storeAt(url, 1500)];
  const finish = await pausedTransaction(store.write);
  await expect(withShortTimeout.forTenant("b").write((tx) => setMeta(tx, "embedder", "x"))).rejects.toMatchObject({
    code: "store_busy",
  });
  await finish();
  const append = async (tx) => setMeta(tx, "embedder", `${(await getMeta(tx, "embedder")) ?? ""}x`);
  await Promise.all(["a", "b", "c"].map((tenant) => store.forTenant(tenant).write(append)));
  expect(await store.read((tx) => getMeta(tx, "embedder"))).toBe("xxx");
});

test("a read keeps its snapshot, a failed write stores nothing, and a nested one times out", async () => {
  const store = await storeAt(newPostgresStore(), 1500);
  const look = (tx) => getNote(tx, NOTE);
  const finish = await pausedTransaction(store.read, look, look);
  await store.write((tx) => setNote(tx, NOTE, 1, 0));
  expect(await finish()).toBeUndefined();

  const failing = (fail) => store.write((tx) => setNote(tx, NOTE, 2, 0).then(() => fail(tx)));
  await expect(failing(() => store.write(look))).rejects.toMatchObject({ code: "store_busy" });
  await expect(failing(({ db }) => sql`select 1 / 0`.execute(db).catch(() => {}))).rejects.toThrow(/rolled back/);
  expect(await store.read(look)).toBe(1);
  await store.close();
  await expect(store.read(look)).rejects.toMatchObject({ code: "closed" });
});

test("an older transaction that prevents the wipe is reported, and the same purge then finishes it", async () => {
  const store = newPostgresStore();
  const memory = await memoryFor({ store, embedder: "none" });
  const { id } = await memory.recordMistake({ action: "zqxjqzdeploy", feedback: "zqxjqzfailed" });
  const reader = new pg.Client({ connectionString: store });
  await reader.connect();
  onTestFinished(() => reader.end());
  await reader.query("begin isolation level repeatable read; select");
  expect(await memory.purge({ id })).toMatchObject({
    wiped: false,
    warning: expect.stringMatching(/older transaction/),
  });
  expect(rawStoreBytes(store)).toContain("zqxjqz");
  await reader.query("commit");
  expect(await memory.purge({ id })).toMatchObject({ wiped: true });
  expect(rawStoreBytes(store)).not.toContain("zqxjqz");
});

test("a crash of PostgreSQL fails the calls under way, loses nothing acknowledged, and needs no restart here", async ({
  skip,
}) => {
  const server = await startPostgres({ synchronous_commit: "off", wal_writer_delay: "10s" }).catch((error) =>
    process.env.CI ? Promise.reject(error) : skip(error.message),
  );
  onTestFinished(server.stop);
  const memory = await memoryFor({ store: server.url, embedder: "none" });
  const store = await storeAt(server.url);
  const [beforeQuery, beforeCommit] = [
    await pausedTransaction(store.write, undefined, (tx) => countEdges(tx, undefined)),
    await pausedTransaction(store.forTenant("b").write, (tx) => setNote(tx, NOTE, 1, 0)),
  ];
  await Promise.all([NPM, SALT].map(memory.recordMistake));

  await server.halt("immediate");
  await expect(beforeQuery()).rejects.toMatchObject({ code: "store_unreachable" });
  await expect(beforeCommit()).rejects.toThrow(/may or may not be stored/);
  await expect(memory.recordMistake(NPM)).rejects.toMatchObject({ code: "store_unreachable" });
  await server.start();
  expect(await memory.recordMistake(SALT)).toMatchObject({ status: "repeated", frequency: 2 });
  await query(
    server.url,
    "select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'mistake-memory'",
  );
  expect((await memory.stats()).health.events).toBe(3);
});
