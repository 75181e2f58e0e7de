// What MCP allows a client to do, beyond what the SDK's own client does.
import { request } from "node:http";
import { SSEClientTransport } from "@modelcontextprotocol/client";
import Sqlite from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { rows } from "../maintenance/stores.js";
import { NPM, scratchStore } from "../support/memory.js";
import { cli, connectMcp, fakeHttpServer, parseJsonRpcLines, serveHttp, startCli } from "../support/processes.js";

const rpc = (method, params = {}, id = undefined) => ({ jsonrpc: "2.0", id, method, params });
const toolCall = (id, name, args = {}) => rpc("tools/call", { name, arguments: args }, id);
const cancel = (requestId) => rpc("notifications/cancelled", { requestId });
const lines = (...messages) => messages.map((message) => `${JSON.stringify(message)}\n`).join("");
const handshake = (name = "test") =>
  lines(
    rpc("initialize", { protocolVersion: "2025-03-26", capabilities: {}, clientInfo: { name, version: "1" } }, 0),
    rpc("notifications/initialized"),
  );
const NO_MODEL = ["--embedder", "none"];

test("a batch over stdio gets one line with all its answers", async () => {
  const input =
    handshake() +
    lines(
      [toolCall(1, "record_mistake", NPM), rpc("ping", {}, "two"), rpc("notifications/roots/list_changed"), { id: 3 }],
      [rpc("notifications/roots/list_changed")],
      [],
    );
  const replies = parseJsonRpcLines((await cli(["--store", ":memory:", ...NO_MODEL], { input })).stdout);
  const [batch, ...otherBatches] = replies.filter(Array.isArray);
  expect([Object.fromEntries(batch.map((answer) => [answer.id, answer])), otherBatches]).toMatchObject([
    { 1: { result: { structuredContent: { status: "new" } } }, two: { result: {} }, 3: { error: { code: -32600 } } },
    [],
  ]);
  expect(replies).toHaveLength(3);
  expect(replies).toContainEqual(
    expect.objectContaining({ id: null, error: expect.objectContaining({ code: -32600 }) }),
  );
});

test("a cancelled request does not hold up the exit, and what a hook has just seen is learned first", async () => {
  const store = scratchStore();
  const { child, done, printed } = startCli(["--store", store, "--project", "test", ...NO_MODEL]);
  const hook = (id, command, more) =>
    toolCall(id, "hook", {
      session_id: "s",
      cwd: process.env.HOME,
      tool_name: "Bash",
      tool_input: JSON.stringify({ command }),
      tool_use_id: `call ${id}`,
      ...more,
    });
  const error = "Exit code 127\nbash: python: command not found";
  child.stdin.write(
    handshake("claude-code") + lines(hook(1, "python a.py", { hook_event_name: "PostToolUseFailure", error })),
  );
  await printed("stdout", /"id":1/);
  const worked = hook(2, "python3 a.py", { hook_event_name: "PostToolUse", tool_response: '{"stdout":"ok"}' });
  child.stdin.end(lines(toolCall(3, "graph_stats"), cancel(3), worked));

  // A server that had given up waiting would say so.
  const { code, stdout, stderr } = await done;
  expect([code, stderr, parseJsonRpcLines(stdout).map(({ id }) => id)]).toEqual([0, "", [0, 1, 2]]);
  expect(rows(store, "select fixes from lessons")).toHaveLength(1);
  expect(JSON.stringify(rows(store, "select data from events"))).toContain("python3");
});

test("nor does a cancelled request that waits for a lock; and a hook that is too large is told its own limit", async () => {
  const store = scratchStore();
  const { child, done, printed } = startCli(["--store", store, ...NO_MODEL]);
  child.stdin.write(handshake());
  await printed("stdout", /"id":0/);
  const holder = new Sqlite(store, { timeout: 60_000 }).exec("begin immediate");
  onTestFinished(() => void holder.close());
  child.stdin.write(lines(toolCall(1, "record_mistake", NPM), toolCall(2, "hook", { image: "x".repeat(40 << 20) })));
  await printed("stdout", /"id":2.*limit of 32 MiB/);
  child.stdin.end(lines(cancel(1)));
  expect(await done).toMatchObject({ code: 0, stderr: "", stdout: expect.not.stringContaining('"id":1') });
});

test("over HTTP a wildcard Accept, a trailing slash, a batch, and SSE under a proxy's sub-path all work", async () => {
  const { url } = await serveHttp(["--store", ":memory:", ...NO_MODEL]);
  const post = async (path, accept, body = rpc("ping", {}, 1)) => {
    const headers = { "content-type": "application/json", accept };
    const response = await fetch(url + path, { method: "POST", headers, body: JSON.stringify(body) });
    return [response.status, (await response.text()).match(/"result"/g)?.length];
  };
  expect(await post("/mcp", "*/*")).toEqual([200, 1]);
  expect(await post("/mcp/", "application/json, text/plain, */*")).toEqual([200, 1]);
  expect(await post("/mcp", "*/*", [rpc("ping", {}, 1), rpc("ping", {}, 2)])).toEqual([200, 2]);
  expect(await post("/mcp", "text/html")).toEqual([406, undefined]);

  const proxy = await fakeHttpServer((incoming, response) => {
    if (!incoming.url.startsWith("/memory/")) return void response.writeHead(404).end();
    const { method, headers } = incoming;
    const passOn = (reply) => reply.on("error", () => {}).pipe(response.writeHead(reply.statusCode, reply.headers));
    incoming.pipe(
      request(url + incoming.url.slice("/memory".length), { method, headers }, passOn).on("error", () => {}),
    );
  });
  for (const address of [`${proxy.url}/memory/sse`, `${proxy.url}/memory/sse/`, `${url}/sse`]) {
    const { call } = await connectMcp(new SSEClientTransport(new URL(address)));
    expect((await call("graph_stats")).structuredContent.lessons).toBe(0);
  }
});
