import { once } from "node:events";
import { connect, createServer } from "node:net";
import { sql } from "kysely";
import { expect, onTestFinished, test, vi } from "vitest";
import { record } from "../../src/lessons/record/record.js";
import { openLocal } from "../../src/memory/open.js";
import { parseRequest } from "../../src/schemas/methods.js";
import { openStore } from "../../src/store/open.js";
import { getNote, setNote } from "../../src/store/queries/notes.js";
import { query } from "../../tools/postgres.mjs";
import { memoryFor, NPM, SALT, SALT_PARAPHRASE } from "../support/memory.js";
import { newPostgresStore } from "../support/postgres.js";

/** Records a paraphrase of SALT, and runs `meanwhile` between its searches and its write. */
async function recordParaphrase(store, meanwhile) {
  const { context, memory } = await openLocal({ store, project: "test", log_level: "silent" });
  onTestFinished(memory.close);
  const searchUnderLock = vi.fn();
  const write = async (work) => {
    await meanwhile();
    return context.store.write((tx) => {
      searchUnderLock.mockImplementation(tx.backend.nearest);
      return work({ ...tx, backend: { ...tx.backend, nearest: searchUnderLock } });
    });
  };
  const report = { ...parseRequest("recordMistake", { ...SALT, action: SALT_PARAPHRASE.action }), kind: "mistake" };
  const [reply] = await record({ ...context, store: { ...context.store, write } }, [report]);
  return { status: reply.status, frequency: reply.frequency, searchedUnderLock: searchUnderLock.mock.calls.length > 0 };
}

test("a record searches before it takes the lock, and still merges with one that came in between", async () => {
  const store = newPostgresStore();
  const other = await memoryFor({ store });
  await other.recordMistake(NPM);
  const result = await recordParaphrase(store, () => other.recordMistake(SALT));
  expect(result).toEqual({ status: "repeated", frequency: 2, searchedUnderLock: false });
});

test("a record searches again if a project was merged into its own in between", async () => {
  const store = newPostgresStore();
  const { memory, call } = await openLocal({ store, project: "test", log_level: "silent" });
  onTestFinished(memory.close);
  await memory.recordMany([NPM, { ...SALT, project: "old" }]);
  const result = await recordParaphrase(store, () => call("renameProject", { from: "old", to: "test", merge: true }));
  expect(result).toEqual({ status: "repeated", frequency: 2, searchedUnderLock: true });
});

test("a record searches again if the wordings got other ids in between", async () => {
  const store = newPostgresStore();
  await (await memoryFor({ store })).recordMistake(SALT);
  const renumber = `update wordings set id = -id; update nodes set wording_id = -wording_id;
    update entries set action_id = -action_id, feedback_id = -feedback_id, outcome_id = -outcome_id`;
  const result = await recordParaphrase(store, () => query(store, renumber));
  expect(result).toEqual({ status: "repeated", frequency: 2, searchedUnderLock: true });
});

/** Passes everything on, but for the process id in the server's BackendKeyData message, as a pooler does. */
async function behindPooler(store) {
  const url = new URL(store);
  const target = { host: url.hostname, port: Number(url.port) };
  const proxy = createServer((client) => {
    const server = connect(target);
    for (const socket of [client, server]) socket.on("error", () => {});
    client.pipe(server);
    server.on("end", () => client.end());
    server.on("data", (bytes) => {
      const at = bytes.indexOf("K\0\0\0\x0c");
      if (at >= 0) bytes.writeInt32BE(-7, at + 5);
      client.write(bytes);
    });
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());
  url.host = `127.0.0.1:${proxy.address().port}`;
  return url.href;
}

test("frequent queries are prepared on a direct connection, and never behind a pooler", async () => {
  const note = { shelf: "mark", project: "", key: "a\0b" };
  const preparedAt = async (url) => {
    const store = await openStore(url, "a");
    const work = async (tx) => {
      for (let at = 0; at < 50; at++) {
        await setNote(tx, note, at, at);
        expect(await getNote(tx, note)).toBe(at);
      }
      return (await sql`select from pg_prepared_statements`.execute(tx.db)).rows.length;
    };
    return store.write(work).finally(store.close);
  };
  expect(await preparedAt(newPostgresStore())).toBe(2);
  expect(await preparedAt(await behindPooler(newPostgresStore()))).toBe(0);
});
