import { once } from "node:events";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import Sqlite from "better-sqlite3";
import { describe, expect, test } from "vitest";
import { missingModelFiles, modelPath } from "../../src/embedding/model-files.js";
import { NPM, scratch, scratchStore } from "../support/memory.js";
import { MODEL_DIR } from "../support/places.js";
import {
  cli,
  cliJson,
  connectStdio,
  fakeHttpServer,
  MCP_HANDSHAKE,
  parseJsonRpcLines,
  preloading,
  startCli,
  toolCallLine,
} from "../support/processes.js";

const NO_PROXY = { NO_PROXY: "127.0.0.1", no_proxy: "127.0.0.1" };

/** Serves the real model's files as Hugging Face does. `send` may mangle them. */
async function fakeModelHub(send = (response, bytes) => response.end(bytes)) {
  const requestedFiles = [];
  const { url } = await fakeHttpServer((request, response) => {
    const name = request.url.replace(/^.*\/resolve\/\w+\//, "");
    requestedFiles.push(name);
    send(response, readFileSync(join(MODEL_DIR, "Xenova/all-MiniLM-L6-v2", name)));
  });
  return { url, requestedFiles, env: { HF_ENDPOINT: url, ...NO_PROXY } };
}

const recordArgs = (folder, store = scratchStore()) => [
  "record",
  NPM.action,
  NPM.feedback,
  "--model-dir",
  folder,
  "--store",
  store,
];
const partialFiles = (folder) => readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".part"));

describe("a dependency prints to stdout", () => {
  test("stdout carries only protocol messages", async () => {
    const noisy = preloading(
      'const open = process.dlopen; process.dlopen = (...all) => { console.log("noise"); process.stdout.write("more"); return open(...all); };',
    );
    const { child, done, printed } = startCli(["--store", scratchStore()], noisy);
    child.stdin.write(MCP_HANDSHAKE + toolCallLine(1, "record_mistake", NPM));
    await printed("stdout", /"id":1/);
    child.stdin.end();
    const { stdout, stderr } = await done;
    expect(parseJsonRpcLines(stdout).map(({ id }) => id)).toEqual([0, 1]);
    expect(stderr).toContain("noise");
  });
});

describe("first start, with the model still downloading, or offline", () => {
  test("while the model downloads the server answers, stores and recalls by words; then it merges", async () => {
    let release = () => {};
    const released = new Promise((resolve) => {
      release = resolve;
    });
    const { env } = await fakeModelHub((response, bytes) => released.then(() => response.end(bytes)));
    const { call } = await connectStdio(["--model-dir", scratch(), "--store", scratchStore(), "--model-wait", "0.2"], {
      env,
    });
    for (const action of ["increase salt", "add more salt"]) {
      expect((await call("record_mistake", { action, feedback: "too salty" })).structuredContent.pending).toBe(true);
    }
    const degraded = await call("recall_similar", { query: "salty" });
    expect(degraded.structuredContent).toMatchObject({ degraded: true, lessons: { length: 2 } });
    expect(degraded.content[0].text).toMatch(/Degraded to full-text search: the model is still downloading/);

    release();
    await expect.poll(async () => (await call("graph_stats")).structuredContent.lessons, { timeout: 60_000 }).toBe(1);
  });

  test("offline, it stores and recalls by words; the next start that has the model merges", async () => {
    const [store, { url }] = [scratchStore(), await fakeHttpServer((request) => request.socket.destroy())];
    const { call, client } = await connectStdio(["--model-dir", scratch(), "--store", store], {
      env: { HF_ENDPOINT: url, ...NO_PROXY },
    });
    for (const action of ["increase salt", "add more salt"])
      await call("record_mistake", { action, feedback: "too salty" });
    const { structuredContent, content } = await call("recall_similar", { query: "salty" });
    expect(structuredContent).toMatchObject({ degraded: true, lessons: { length: 2 } });
    expect(content[0].text).toMatch(/Degraded to full-text search/);
    await client.close();
    expect(await cliJson(["stats", "--store", store])).toMatchObject({ lessons: 1, health: { pending: 0 } });
  });
});

describe("two processes download the model; a download is cut short; a proxy is set", () => {
  test("two processes download at once with progress, leave one verified copy, and never download again", async () => {
    const [folder, { env, requestedFiles }] = [scratch(), await fakeModelHub()];
    const results = await Promise.all([cli(recordArgs(folder), { env }), cli(recordArgs(folder), { env })]);
    expect(results.map(({ code }) => code)).toEqual([0, 0]);
    expect(results.map(({ stderr }) => stderr).join()).toMatch(/model download 100%/);
    expect([await missingModelFiles(folder), partialFiles(folder)]).toEqual([[], []]);

    requestedFiles.length = 0;
    expect((await cliJson(recordArgs(folder), { env })).pending).toBe(false);
    expect(requestedFiles).toEqual([]);
  });

  test("a damaged file alone is fetched again", async () => {
    const [folder, { env, requestedFiles }] = [scratch(), await fakeModelHub()];
    cpSync(MODEL_DIR, folder, { recursive: true });
    writeFileSync(modelPath(folder, "tokenizer"), "{}");
    expect((await cliJson(recordArgs(folder), { env })).pending).toBe(false);
    expect(requestedFiles).toEqual(["tokenizer.json"]);
  });

  test.each([
    [
      "cut short",
      /could not be downloaded/,
      (response, bytes) =>
        response
          .writeHead(200, { "content-length": bytes.length })
          .write(bytes.subarray(0, 99), () => response.destroy()),
    ],
    ["wrong", /wrong checksum/, (response) => response.end("<html>sign in</html>")],
    ["refused", /answered 503/, (response) => response.writeHead(503).end()],
  ])("a download that is %s leaves no file, and the record is kept", async (_, message, send) => {
    const [folder, store, { env }] = [scratch(), scratchStore(), await fakeModelHub(send)];
    const { stdout, stderr } = await cli([...recordArgs(folder, store), "--json"], { env });
    expect(JSON.parse(stdout).pending).toBe(true);
    expect(stderr).toMatch(message);
    expect([(await missingModelFiles(folder)).length, partialFiles(folder)]).toEqual([3, []]);
    expect(await cliJson(["stats", "--store", store])).toMatchObject({ lessons: 1, health: { pending: 0 } });
  });

  test("a download goes through the proxy that is set", async () => {
    const { url } = await fakeModelHub();
    const proxy = await fakeHttpServer();
    const tunnels = [];
    proxy.server.on("connect", (request, socket) => {
      tunnels.push(request.url);
      const upstream = connect(new URL(url).port, "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
      socket
        .on("error", () => {})
        .pipe(upstream.on("error", () => {}))
        .pipe(socket);
    });
    const viaProxy = (endpoint, name) => ({
      env: { HF_ENDPOINT: endpoint, [name]: proxy.url, [name.toLowerCase()]: proxy.url, NO_PROXY: "", no_proxy: "" },
    });
    expect((await cliJson(recordArgs(scratch()), viaProxy(url, "HTTP_PROXY"))).pending).toBe(false);
    expect(tunnels).toContain(new URL(url).host);

    // The fake hub speaks no TLS, so this one fails, but only after it has come through the tunnel.
    tunnels.length = 0;
    await cli(recordArgs(scratch()), viaProxy(url.replace("http", "https"), "HTTPS_PROXY"));
    expect(tunnels).toContain(new URL(url).host);
  });
});

describe("the client closes stdin, or sends a signal", () => {
  test("calls that are under way when stdin closes are stored and answered", async () => {
    const store = scratchStore();
    const { code, stdout } = await cli(["--store", store], {
      input: MCP_HANDSHAKE + toolCallLine(1, "record_mistake", NPM),
    });
    expect([code, parseJsonRpcLines(stdout)[1].result.structuredContent.status]).toEqual([0, "new"]);
    expect((await cliJson(["stats", "--store", store])).lessons).toBe(1);
  });

  test("a call that takes seconds, as on a slow machine, is still stored and answered", async () => {
    const store = scratchStore();
    const { child, done, printed } = startCli(["--store", store]);
    child.stdin.write(MCP_HANDSHAKE);
    await printed("stdout", /"id":0/);
    const writer = new Sqlite(store, { timeout: 60_000 }).exec("begin immediate");
    child.stdin.end(toolCallLine(1, "record_mistake", NPM));
    await setTimeout(2000);
    writer.close();

    const { code, stdout } = await done;
    expect([code, parseJsonRpcLines(stdout)[1]?.result.structuredContent.status]).toEqual([0, "new"]);
    expect((await cliJson(["stats", "--store", store])).lessons).toBe(1);
  });

  test("a subscription, which has no answer while it lasts, does not hold up the exit", async () => {
    const store = scratchStore();
    const _meta = {
      "io.modelcontextprotocol/protocolVersion": "2026-07-28",
      "io.modelcontextprotocol/clientInfo": { name: "test", version: "1" },
      "io.modelcontextprotocol/clientCapabilities": {},
    };
    const params = { notifications: { toolsListChanged: true }, _meta };
    const { child, done, printed } = startCli(["--store", store]);
    child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "subscriptions/listen", params })}\n`);
    await printed("stdout", /subscriptions\/acknowledged/);
    child.stdin.end();
    // A server that had given up waiting would say so, and leave the store's WAL behind.
    expect([await done, existsSync(`${store}-wal`)]).toMatchObject([{ code: 0, stderr: "" }, false]);
  });

  test.skipIf(process.platform === "win32").each(["the end of stdin", "SIGTERM", "SIGHUP", "SIGINT"])(
    "on %s it closes the store and exits, with no orphan",
    async (how) => {
      const store = scratchStore();
      const { child, done, printed } = startCli(["serve", "--store", store], { detached: true });
      child.stdin.write(MCP_HANDSHAKE + toolCallLine(1, "record_mistake", NPM));
      await printed("stdout", /"id":1/);
      if (how.startsWith("SIG")) child.kill(how);
      else child.stdin.end();
      expect([(await done).code, existsSync(`${store}-wal`)]).toEqual([0, false]);
      // Signal 0 only asks whether anything is left of its process group.
      expect(() => process.kill(-child.pid, 0)).toThrow(/ESRCH/);
      expect((await cliJson(["stats", "--store", store])).lessons).toBe(1);
    },
  );

  test("a server that is stopped in mid-download keeps the record that was waiting, and leaves no partial file", async () => {
    const [folder, store] = [scratch(), scratchStore()];
    const { server, url } = await fakeHttpServer((_, response) => response.write("{"));
    const { child, done, printed } = startCli(["--model-dir", folder, "--store", store], {
      env: { HF_ENDPOINT: url, ...NO_PROXY },
    });
    const downloading = once(server, "request");
    child.stdin.write(MCP_HANDSHAKE + toolCallLine(1, "record_mistake", NPM));
    await Promise.all([downloading, printed("stdout", /"id":0/)]);
    child.stdin.end();

    const { code, stdout } = await done;
    expect([code, partialFiles(folder)]).toEqual([0, []]);
    expect(parseJsonRpcLines(stdout)[1].result.structuredContent.pending).toBe(true);
    expect((await cliJson(["stats", "--store", store])).lessons).toBe(1);
  });
});

describe("a native module was built for another Node version", () => {
  test("a native module built for another Node gets one sentence with the command that fixes it", async () => {
    const stale = preloading(
      `process.dlopen = () => { throw new Error("The module 'better_sqlite3.node'\\nwas compiled against a different Node.js version using\\nNODE_MODULE_VERSION 108."); };`,
    );
    const { code, stderr } = await cli(["stats", "--store", scratchStore()], stale);
    expect(code).toBe(1);
    expect(stderr).toMatch(
      /^mistake-memory: better-sqlite3 was built for another Node version than v[\d.]+: run `npm rebuild better-sqlite3 --ignore-scripts=false` in .+\.\n$/,
    );
  });

  test("where SQLite was never built, init gives the cause and writes no config", async () => {
    const home = scratch();
    const { env } = preloading(
      `process.dlopen = () => { throw new Error("Cannot find module 'better_sqlite3.node'"); };`,
    );
    const folders = { HOME: home, USERPROFILE: home, XDG_CACHE_HOME: scratch() };
    const { code, stderr } = await cli(["init", "--yes", "--client", "cursor"], { env: { ...env, ...folders } });
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/install script failed .*Cannot find module.*npm rebuild/),
    ]);
    expect(existsSync(join(home, ".cursor"))).toBe(false);
  });
});

describe("the store path has ~, spaces or non-ASCII letters, or its folder is missing", () => {
  test("it works, as a flag and as a variable", async () => {
    const path = "~/my notes/Größe 記録/memory.db";
    await cliJson(["record", NPM.action, NPM.feedback, "--store", path], { cwd: scratch() });
    expect(existsSync(join(process.env.HOME, path.slice(2)))).toBe(true);
    expect((await cliJson(["stats"], { env: { MISTAKE_MEMORY_STORE: path } })).lessons).toBe(1);
  });

  test("the default is in the user's folder, from any working folder and with any npx cache", async () => {
    const elsewhere = () => ({ cwd: scratch(), env: { npm_config_cache: scratch(), INIT_CWD: scratch() } });
    await cliJson(["record", NPM.action, NPM.feedback], elsewhere());
    expect((await cliJson(["stats"], elsewhere())).lessons).toBe(1);
    expect((await cliJson(["backup"], elsewhere())).store.startsWith(process.env.HOME)).toBe(true);
  });
});
