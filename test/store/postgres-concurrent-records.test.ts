import { once } from "node:events";
import { connect, createServer } from "node:net";
import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { record } from "../../src/lessons/record/record.js";
import { openLocal } from "../../src/memory/open.js";
import { parseRequest } from "../../src/schemas/methods.js";
import { openStore } from "../../src/store/open.js";
import { getNote, setNote } from "../../src/store/queries/notes.js";
import { memoryFor, NPM, SALT, SALT_PARAPHRASE } from "../support/memory.js";
import { newPostgresStore } from "../support/postgres.js";

/** Records a paraphrase of SALT, and runs `meanwhile` after it is embedded and before it takes the lock. */
async function recordParaphrase(store, meanwhile) {
  const { context, memory } = await openLocal({ store, project: "test", log_level: "silent" });
  onTestFinished(memory.close);
  const write = async (work) => {
    await meanwhile();
    return context.store.write(work);
  };
  const report = { ...parseRequest("recordMistake", { ...SALT, action: SALT_PARAPHRASE.action }), kind: "mistake" };
  const [reply] = await record({ ...context, store: { ...context.store, write } }, [report]);
  return reply;
}

test("a record merges with one that came in while it waited for the lock", async () => {
  const store = newPostgresStore();
  const other = await memoryFor({ store });
  await other.recordMistake(NPM);
  const reply = await recordParaphrase(store, () => other.recordMistake(SALT));
  expect(reply).toMatchObject({ status: "repeated", frequency: 2 });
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
