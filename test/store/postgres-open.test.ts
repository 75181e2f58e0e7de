import { once } from "node:events";
import { createServer } from "node:net";
import { inspect } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { openMemory } from "../../src/index.js";
import { openStore } from "../../src/store/open.js";
import { FORMAT } from "../../src/store/sqlite/migrations.js";
import { freshSchema, query, withSearchPath } from "../../tools/postgres.mjs";
import { doctorInProcess } from "../maintenance/stores.js";
import { actionsOf, memoryFor, NPM, SALT, SALT_PARAPHRASE } from "../support/memory.js";
import { newPostgresStore, superuserUrl, uniquePostgresName } from "../support/postgres.js";
import { cli, cliJson } from "../support/processes.js";

const withUrlParts = (url, parts) => Object.assign(new URL(url), parts).href;
const withoutModel = (store, options = {}) => memoryFor({ store, embedder: "none", ...options });
const errorOnOpening = (store) => openMemory({ store, embedder: "none" }).then(expect.unreachable, (error) => error);
const schemaOf = async (url) => (await query(url, "select current_schema() as name"))[0].name;
const tablesOf = async (url) =>
  (await query(url, "select tablename from pg_tables where schemaname = current_schema()")).map((row) => row.tablename);

async function freshDatabase(options = "") {
  const name = uniquePostgresName();
  await query(superuserUrl(), `create database ${name} template template0 ${options}`);
  onTestFinished(() => query(superuserUrl(), `drop database ${name} with (force)`));
  return withUrlParts(superuserUrl(), { pathname: name });
}

/** Makes a user with no privileges, and gives the same URL with its login. */
async function freshUser(url, password = "s3cr3t-word") {
  const name = uniquePostgresName();
  await query(url, `create role ${name} login password '${password}'`);
  onTestFinished(() => query(url, `drop owned by ${name} cascade; drop role ${name}`));
  return { name, url: withUrlParts(url, { username: name, password: encodeURIComponent(password) }) };
}

test("stores that open an empty database together make one store, with the same format number as SQLite", async () => {
  const url = (await freshDatabase()).replace("postgres:", "postgresql:");
  const memories = await Promise.all([1, 2, 3, 4].map(() => withoutModel(url)));
  await Promise.all(memories.map((memory) => memory.recordMistake(NPM)));
  expect(await memories[0].stats()).toMatchObject({
    lessons: 1,
    most_repeated: [{ frequency: 4 }],
    health: { format: FORMAT, vector_search: "pgvector", bytes: expect.toSatisfy((bytes) => bytes > 100_000) },
  });
});

test("the first schema of the path is used, though a later one holds a memory and pgvector is on neither", async () => {
  const url = await freshDatabase();
  await query(url, 'create schema extras; create extension vector schema extras; create schema "Our team"');
  await (await withoutModel(url)).recordMistake(NPM);
  const memory = await memoryFor({ store: `${url}?options=-c search_path="Our\\ team",public` });
  await memory.recordMistake(SALT);
  expect((await memory.recordMistake(SALT_PARAPHRASE)).merged.action).toBe(true);
  expect(actionsOf(await memory.recall({ query: NPM.action }))).toEqual([]);
  expect(actionsOf(await (await withoutModel(url)).explore({ view: "list" }))).toEqual([NPM.action]);
});

test("a user who owns just a schema gets it from the role's search_path, with any password", async () => {
  await withoutModel(newPostgresStore());
  const { name, url } = await freshUser(superuserUrl(), "p@ss/w:rd?#% é");
  await query(
    superuserUrl(),
    `create schema ${name}_own authorization ${name}; alter role ${name} set search_path = ${name}_own`,
  );
  const memory = await memoryFor({ store: url });
  const { id } = await memory.recordMistake(NPM);
  expect(await query(superuserUrl(), `select id from ${name}_own.lessons`)).toEqual([{ id }]);
  expect(await memory.purge({ id })).toMatchObject({ wiped: true });
});

test("texts are ordered by their bytes, whatever the database's collation", async () => {
  const store = newPostgresStore();
  await withoutModel(store);
  const loose = `select table_name, column_name from information_schema.columns
    where table_schema = current_schema() and data_type = 'text' and collation_name is distinct from 'C'
      and table_name in (select unnest(tables) from mistake_memory)`;
  expect(await query(store, loose)).toEqual([]);
});

test("a newer format is refused, and so is another program's table, which is left alone", async () => {
  const [newer, taken] = [newPostgresStore(), newPostgresStore()];
  await withoutModel(newer);
  await query(newer, "update mistake_memory set format = 99");
  expect(await errorOnOpening(newer)).toMatchObject({
    code: "store_too_new",
    message: expect.stringContaining("format 99"),
  });
  await query(taken, "create table notes (body text)");
  expect(await errorOnOpening(taken)).toMatchObject({
    code: "store_foreign",
    message: expect.stringMatching(/search_path.*notes/),
  });
  expect(await tablesOf(taken)).toEqual(["notes"]);
});

test("a table of another name may share the schema, and a purge does not touch it", async () => {
  const store = newPostgresStore();
  await query(store, "create table orders (id integer)");
  const file = () => query(store, "select pg_relation_filenode('orders')");
  const before = await file();
  const memory = await withoutModel(store);
  expect(await memory.purge({ id: (await memory.recordMistake(NPM)).id })).toMatchObject({ wiped: true });
  expect(await file()).toEqual(before);
});

async function closedPort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function silentPort() {
  const server = createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

const SECRET = "s3cr3t";
const closedPortUrl = async (login, rest = "") => `postgres://${login}127.0.0.1:${await closedPort()}/db${rest}`;

test.each([
  [
    "a wrong password",
    () => withUrlParts(superuserUrl(), { password: SECRET }),
    "invalid_setting",
    /user or the password/,
  ],
  ["no password", () => withUrlParts(superuserUrl(), { password: "" }), "invalid_setting", /user or the password/],
  [
    "a missing database",
    async () => withUrlParts((await freshUser(superuserUrl())).url, { pathname: "nowhere" }),
    "invalid_setting",
    /nowhere does not exist.*CREATE DATABASE/,
  ],
  [
    "a missing schema",
    () => withSearchPath(superuserUrl(), "nowhere,public"),
    "invalid_setting",
    /CREATE SCHEMA "nowhere"/,
  ],
  [
    "a missing extension",
    async () => (await freshUser(await freshDatabase())).url,
    "invalid_setting",
    /CREATE EXTENSION vector/,
  ],
  [
    "a missing privilege",
    async () => {
      await withoutModel(newPostgresStore());
      const store = newPostgresStore();
      const { name, url } = await freshUser(store);
      await query(store, `grant usage on schema ${await schemaOf(store)} to ${name}`);
      return url;
    },
    "store_unwritable",
    /GRANT.*permission denied for schema/,
  ],
  ["a narrow encoding", () => freshDatabase("encoding LATIN1 locale 'C'"), "invalid_setting", /UTF8/],
  ["a closed port", () => closedPortUrl(`me:${SECRET}@`), "store_unreachable", /127.0.0.1:\d+\/db cannot be reached/],
  ["a password in the query", () => closedPortUrl("", `?password=${SECRET}`), "store_unreachable", /cannot be reached/],
  [
    "a server that never answers",
    async () => `postgres://me:${SECRET}@127.0.0.1:${await silentPort()}/db?connect_timeout=1`,
    "store_unreachable",
    /cannot be reached/,
  ],
  [
    "a missing certificate",
    () => closedPortUrl(`me:${SECRET}@`, "?sslrootcert=/nowhere.pem"),
    "invalid_setting",
    /nowhere.pem/,
  ],
  ["a bad pool size", () => closedPortUrl(`me:${SECRET}@`, "?pool_size=many"), "invalid_setting", /pool_size/],
  ...["/", "?", "#"].map((mark) => [
    `a bare ${mark} in the password`,
    () => closedPortUrl(`127.0.0.1:1${mark}${SECRET}@`),
    "invalid_setting",
    /percent-encode/,
  ]),
  ["no host", () => `postgres://me:${SECRET}`, "invalid_setting", /not a valid PostgreSQL URL/],
  ["a port out of range", () => `postgres://me:${SECRET}@127.0.0.1:99999/db`, "invalid_setting", /not a valid/],
])("%s is explained, without the password", async (_, url, code, message) => {
  const error = await errorOnOpening(await url());
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(inspect(error, { depth: 9 })).not.toContain(SECRET);
});

test("a write to a read-only server is refused, and reads go on", async () => {
  const store = newPostgresStore();
  await (await withoutModel(store)).recordMistake(NPM);
  const memory = await withoutModel(`${store}+-c+default_transaction_read_only%3Don`);
  await expect(memory.recordMistake(SALT)).rejects.toMatchObject({ code: "store_unwritable", message: /primary/ });
  expect((await memory.stats()).lessons).toBe(1);
  const { checks } = await doctorInProcess(`${store}+-c+default_transaction_read_only%3Don`);
  expect(checks[0]).toMatchObject({ status: "advice", message: expect.stringContaining("read-only") });
});

test("whatever SQLite accepts is accepted: NUL, quotes, the longest names and a fraction of a day", async () => {
  const long = (from) =>
    Array.from({ length: 256 }, (_, at) => String.fromCharCode(from + ((at * 7919) % 9000))).join("");
  const memory = await withoutModel(newPostgresStore(), {
    tenant: `'\\${long(0x4e00).slice(2)}`,
    project: long(0x5000),
  });
  const record = (idempotency_key) => memory.recordMistake({ ...NPM, idempotency_key, session: long(0x7000) });
  const keys = ["a\0b", "a\x01\x01b", "ab", long(0x6000)];
  for (const key of [...keys, ...keys]) await record(key);
  expect((await memory.recall({ query: NPM.action })).lessons).toMatchObject([{ frequency: keys.length }]);
  await expect(memory.revise({ id: "l\0", change: "pin" })).rejects.toMatchObject({ name: "MemoryError" });

  const store = await openStore(newPostgresStore(), "default");
  onTestFinished(store.close);
  const row = { tenant: "default", shelf: "mark", project: "", key: "a\0\x01", value: "1", at: 2 };
  await store.write(({ db }) => db.insertInto("notes").values(row).execute());
  expect(await store.read(({ db }) => db.selectFrom("notes").selectAll().where("at", ">", 1.5).execute())).toEqual([
    row,
  ]);
});

test("a hook warns from the store, and lets the agent go on when it is down", async () => {
  const store = newPostgresStore();
  await (await withoutModel(store)).recordMistake(NPM);
  const event = {
    hook_event_name: "PreToolUse",
    session_id: "a",
    tool_name: "Bash",
    tool_input: { command: NPM.action },
  };
  const hook = (url) => cli(["hook", "claude", "--store", url, "--project=test"], { input: JSON.stringify(event) });
  expect(await hook(store)).toMatchObject({ code: 0, stdout: expect.stringContaining("pnpm install"), stderr: "" });
  const down = await hook(await closedPortUrl(`me:${SECRET}@`));
  expect([down.code, JSON.parse(down.stdout)]).toEqual([
    0,
    {
      systemMessage: expect.stringContaining("cannot be reached"),
      hookSpecificOutput: { hookEventName: "PreToolUse" },
    },
  ]);
  expect(down.stdout + down.stderr).not.toContain(SECRET);
});

test("doctor makes no store, finds and repairs damage, and shows no password; backup names pg_dump", async () => {
  await withoutModel(newPostgresStore());
  const store = await freshSchema(superuserUrl(), uniquePostgresName());
  const env = { MISTAKE_MEMORY_STORE: store, MISTAKE_MEMORY_EMBEDDER: "none" };
  expect((await cliJson(["doctor"], { env })).checks[0]).toMatchObject({ check: "store", status: "advice" });
  expect(await tablesOf(store)).toEqual([]);

  const memory = await memoryFor({ store });
  await memory.recordMany([NPM, SALT]);
  await query(
    store,
    "drop index wordings_text, wordings_nearest; delete from wordings_vector; update lessons set frequency = 7",
  );
  const { code, stdout } = await cli(["doctor"], { env });
  expect([code, stdout.match(/^problem +\w+/gm).length]).toEqual([1, 3]);
  expect(stdout).not.toContain(new URL(store).password);
  expect(await cliJson(["doctor", "--repair"], { env })).toMatchObject({ repaired: true, sound: true });
  expect(await memory.recordMistake(SALT_PARAPHRASE)).toMatchObject({ merged: { action: true } });
  expect(await cli(["backup"], { env })).toMatchObject({ code: 2, stderr: expect.stringContaining("pg_dump") });
});
