import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { cli, serveHttp } from "../support/processes.js";

const PING = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "ping" });

async function send(url, { method = "POST", headers = {}, body = PING } = {}) {
  const sent = request(url, {
    method,
    headers: { "content-type": "application/json", accept: "application/json, text/event-stream", ...headers },
  });
  sent.end(method === "POST" ? body : undefined);
  const [response] = await once(sent, "response");
  return { status: response.statusCode, body: await text(response) };
}

test("a bad request is refused with the reason", async () => {
  const { url } = await serveHttp(["--store", ":memory:"]);
  const refusal = (status, pattern) => ({ status, body: expect.stringMatching(pattern) });
  expect(await send(`${url}/mcp`, { body: " ".repeat(5 << 20) })).toEqual(refusal(413, /4 MiB/));
  expect(await send(`${url}/mcp`, { body: `${"[".repeat(99)}${"]".repeat(99)}` })).toEqual(refusal(413, /64 levels/));
  expect(await send(`${url}/mcp`, { body: "{" })).toEqual(refusal(400, /not valid JSON/));
  expect(await send(`${url}/messages?sessionId=none`)).toEqual(refusal(404, /no such session/));
  expect(await send(`${url}/mcp`, { method: "GET" })).toEqual(refusal(405, /Use POST/));
});

test("it exits on SIGTERM with an SSE stream open", async () => {
  const { url, child, done } = await serveHttp(["--store", ":memory:"]);
  const stream = await fetch(`${url}/sse`);
  child.kill("SIGTERM");
  expect([stream.status, (await done).code]).toEqual([200, 0]);
});

test("it does not listen beyond loopback, nor on a port that is taken", async () => {
  const serve = (...args) => cli(["serve", "--http", "--store", ":memory:", ...args]);
  expect(await serve("--host", "0.0.0.0")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/anyone on the network/),
  });
  const { url } = await serveHttp(["--store", ":memory:"]);
  expect(await serve("--port", new URL(url).port)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Pass another with --port/),
  });
});
