import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { json } from "node:stream/consumers";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { describe, expect, test } from "vitest";
import { PAYLOADS } from "../hooks/clients/payloads.js";
import { doctor, inSqlite, rows } from "../maintenance/stores.js";
import { memoryFor, NPM, SALT, SALT_PARAPHRASE, scratchStore } from "../support/memory.js";
import { CLI } from "../support/places.js";
import {
  cli,
  cliJson,
  cliWithin,
  connectMcp,
  connectStdio,
  fakeHttpServer,
  MCP_HANDSHAKE,
  parseJsonRpcLines,
  runProcess,
  startCli,
  stdioParameters,
  toolCallLine,
} from "../support/processes.js";

const storeFlags = (store) => ["--store", store, "--project", "test"];

async function storeWithLessons() {
  const store = scratchStore();
  const memory = await memoryFor({ store });
  await memory.recordMany([SALT, NPM]);
  await memory.close();
  return store;
}

describe("eight processes open a new store at once and write", () => {
  test("none finds it locked, and every count is exact", async () => {
    const store = scratchStore();
    const work = async (worker) => {
      const { call, client } = await connectStdio(storeFlags(store));
      for (let n = 0; n < 15; n++) {
        for (const lesson of [
          worker % 2 ? SALT : { ...SALT, action: SALT_PARAPHRASE.action },
          { action: `run job ${worker}0${n}`, feedback: `exit code ${worker}0${n}` },
        ])
          expect(await call("record_mistake", lesson)).not.toMatchObject({ isError: true });
      }
      await client.close();
    };
    await Promise.all(Array.from({ length: 8 }, (_, worker) => work(worker)));
    const stats = await cliJson(["stats", ...storeFlags(store)]);
    expect(stats).toMatchObject({ lessons: 121, nodes: 243, edges: 122, health: { events: 240, pending: 0 } });
    expect(stats.most_repeated[0].frequency).toBe(120);
  });
});

describe("fifty parallel calls record the same mistake", () => {
  test("fifty parallel calls over MCP make one lesson", async () => {
    const { call } = await connectStdio(["--store", scratchStore()]);
    await Promise.all(Array.from({ length: 50 }, () => call("record_mistake", SALT)));
    expect((await call("graph_stats")).structuredContent).toMatchObject({
      lessons: 1,
      most_repeated: [{ frequency: 50 }],
    });
  });
});

describe("kill -9 at any moment", () => {
  test("every acknowledged record is there, and the store passes its check", async () => {
    const store = scratchStore();
    const acknowledged = [];
    for (const round of [1, 2, 3]) {
      const { child, done, printed } = startCli(storeFlags(store));
      child.stdin.write(MCP_HANDSHAKE);
      for (let n = 1; n <= round * 7; n++) {
        child.stdin.write(toolCallLine(n, "record_mistake", { action: `job ${round}0${n}`, feedback: "failed" }));
        // The last few are not awaited, so they are in flight at the kill.
        if (n <= round * 5) await printed("stdout", new RegExp(`"id":${n}\\b.*\n`));
      }
      child.kill("SIGKILL");
      const replies = parseJsonRpcLines((await done).stdout.replace(/.*$/, "")).slice(1);
      acknowledged.push(...replies.map(({ result }) => result.structuredContent.id));
    }
    expect(acknowledged.length).toBeGreaterThanOrEqual(30);
    expect(await doctor(store)).toMatchObject({ code: 0, sound: true });
    expect(rows(store, "select id from lessons").map(({ id }) => id)).toEqual(expect.arrayContaining(acknowledged));
  });
});

describe("the disk is full or read-only", () => {
  const LONG_LESSON = { action: "make", feedback: `out of memory ${"in a long line ".repeat(4000)}` };
  const isInstalled = (program) => spawnSync(program, ["--version"]).status === 0;

  test.skipIf(process.platform === "win32")(
    "a command fails with the cause, and works once there is room",
    async () => {
      const store = await storeWithLessons();
      const record = ["record", LONG_LESSON.action, LONG_LESSON.feedback, ...storeFlags(store)];
      expect(await cliWithin(40_000, record)).toMatchObject({
        code: 1,
        stdout: "",
        stderr: expect.stringMatching(/disk .*full\. Nothing was stored/),
      });
      expect(await cliJson(record)).toMatchObject({ status: "new", frequency: 1 });
      expect(await doctor(store)).toMatchObject({ code: 0 });
    },
  );

  test.skipIf(!isInstalled("prlimit"))("a server goes on answering, and stores again with no restart", async () => {
    const store = await storeWithLessons();
    const transport = new StdioClientTransport(stdioParameters(storeFlags(store)));
    const { call } = await connectMcp(transport);
    const limitFileSize = (bytes) => runProcess("prlimit", ["--pid", String(transport.pid), `--fsize=${bytes}:`]);
    await call("graph_stats");
    await limitFileSize(40_000);
    expect(await call("record_mistake", LONG_LESSON)).toMatchObject({
      isError: true,
      content: [{ text: expect.stringMatching(/disk .*full/) }],
    });
    expect((await call("recall_similar", { query: NPM.action })).structuredContent.lessons).toMatchObject([NPM]);
    await limitFileSize("unlimited");
    expect((await call("record_mistake", LONG_LESSON)).structuredContent).toMatchObject({
      status: "new",
      frequency: 1,
    });
  });

  const isRoot = process.getuid?.() === 0;
  test.skipIf(isRoot && !isInstalled("setpriv"))(
    "a read-only store says so, and works once it may be written",
    async () => {
      const store = await storeWithLessons();
      const record = [process.execPath, CLI, "record", "make", "no rule", ...storeFlags(store), "--json"];
      // Root may write anything, unless it gives that right up.
      const [program, ...args] = isRoot ? ["setpriv", "--bounding-set=-dac_override", ...record] : record;
      chmodSync(store, 0o400);
      const refused = await runProcess(program, args);
      expect([refused.code, JSON.parse(refused.stdout).error.message]).toEqual([
        1,
        expect.stringMatching(/is read-only/),
      ]);
      chmodSync(store, 0o600);
      expect(JSON.parse((await runProcess(program, args)).stdout)).toMatchObject({ status: "new", frequency: 1 });
    },
  );
});

describe("the store is damaged, is another program's database, or has a newer format", () => {
  const pragma = (text) => (store) => inSqlite(store, (database) => database.pragma(text));

  test.each([
    ["store_foreign", /another program's database/, pragma("application_id = 0")],
    ["store_too_new", /newer mistake-memory \(format 99\)\. Upgrade it/, pragma("user_version = 99")],
    ["store_damaged", /is not a database/, (store) => writeFileSync(store, "my shopping list\n".repeat(99))],
    ["store_damaged", /is damaged/, (store) => truncateSync(store, statSync(store).size / 2)],
  ])("%s: it is refused, and left as it was", async (code, message, corrupt) => {
    const store = await storeWithLessons();
    corrupt(store);
    const before = readFileSync(store);
    const refused = await cli(["record", "make", "no rule", ...storeFlags(store), "--json"]);
    expect([refused.code, JSON.parse(refused.stdout).error]).toMatchObject([
      1,
      { code, message: expect.stringMatching(message) },
    ]);
    expect(readFileSync(store).equals(before)).toBe(true);
  });
});

describe("the embedder or model is changed", () => {
  test("all is embedded again, and a server left on the old one stops comparing vectors", async () => {
    const store = await storeWithLessons();
    const old = await connectStdio(storeFlags(store));
    await old.call("recall_similar", { query: "salt" });
    // Its vectors are as long as the built-in model's, so only the name tells them apart.
    const vectorOf = (text) => Array.from({ length: 384 }, (_, at) => text.split(String.fromCharCode(at)).length - 1);
    const { url } = await fakeHttpServer(async (request, response) => {
      const data = (await json(request)).input.map((text, index) => ({ index, embedding: vectorOf(text) }));
      response.end(JSON.stringify({ data }));
    });
    const other = [...storeFlags(store), "--embedder", "openai", "--embedder-url", url, "--embedder-model", "letters"];
    const noProxy = { env: { NO_PROXY: "127.0.0.1", no_proxy: "127.0.0.1" } };
    const { lessons } = await cliJson(["recall", "salt increase", "--explain", ...other], noProxy);
    expect(lessons[0]).toMatchObject({ action: SALT.action, explain: { cosine: 1 } });
    expect((await old.call("recall_similar", { query: "salt" })).structuredContent.degraded_reason).toMatch(
      /different embedder/,
    );
    expect((await cliJson(["recall", SALT_PARAPHRASE.action, ...storeFlags(store)])).lessons[0]).toMatchObject(SALT);
  });
});

describe("recalled text is recorded again by a hook", () => {
  test("it is recognised, and no count grows", async () => {
    const store = await storeWithLessons();
    const counts = async () => {
      const { lessons, most_repeated, health } = await cliJson(["stats", ...storeFlags(store), "--embedder", "none"]);
      return [lessons, most_repeated, health.events];
    };
    const before = await counts();
    const { stdout: recalled } = await cli(["recall", NPM.action, ...storeFlags(store)]);
    expect(recalled).toContain(NPM.feedback);
    // A failure that recurs would become a lesson.
    for (const id of ["1", "2", "3"]) {
      const input = JSON.stringify({ ...PAYLOADS.claude.after(id, NPM.action, 1, recalled), session_id: id });
      expect(await cli(["hook", "claude", ...storeFlags(store)], { input })).toMatchObject({ code: 0, stderr: "" });
    }
    expect(await counts()).toEqual(before);
  });
});
