import { request } from "node:http";
import { Client, SSEClientTransport, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { expect, test } from "vitest";
import { METHODS } from "../../src/schemas/methods.js";
import { NPM, rawStoreBytes, scratchStore } from "../support/memory.js";
import { cli, cliJson, connectMcp, startCli } from "../support/processes.js";
import { createTokenIn, httpClient, openEventStream, startTeamServer } from "../support/team-server.js";

const NO_MODEL = ["--embedder", "none"];

test("a token is printed once, and the store holds only its hash", async () => {
  const store = scratchStore();
  const made = await cliJson(["token", "create", "--store", store, "--tenant", "acme", "--role", "write"]);
  const plain = await cli(["token", "create", "--store", store, "--tenant", "beta", "--role", "read", "--name", "ci"]);
  expect([made.token, plain.stdout]).toEqual([
    expect.stringMatching(/^\w{60,}$/),
    expect.stringMatching(/^\w{60,}\n$/),
  ]);
  expect(rawStoreBytes(store)).not.toContain(made.token.slice(-20));

  const revoked = await cliJson(["token", "revoke", plain.stdout.trim(), "--store", store]);
  const { tokens } = await cliJson(["token", "list", "--store", store]);
  expect(tokens).toEqual([
    { ...made, token: undefined, tenant: "acme", role: "write", revoked_at: null },
    { ...revoked, tenant: "beta", name: "ci", revoked_at: expect.any(String) },
  ]);
  expect((await cli(["token", "list", "--store", store, "--tenant", "beta"])).stdout).toMatch(
    /^t\w+ +read +beta +revoked .* ci\n$/,
  );
});

test.each([
  [["create"], 2, /--role must be one of read, write, admin/],
  [["create", "--role", "root"], 2, /--role must be one of/],
  [["create", "--role", "read", "--tenant", "*"], 2, /one tenant/],
  [["create", "--role", "read", "--store", ":memory:"], 2, /SQLite or PostgreSQL/],
  [["list", "--store", "http://127.0.0.1:1"], 2, /needs the store itself/],
  [["revoke", "t0000"], 1, /no such token/],
  [["revoke"], 2, /missing required argument/],
])("token %j says what to do", async (words, code, message) => {
  expect(await cli(["token", ...words])).toMatchObject({ code, stdout: "", stderr: expect.stringMatching(message) });
});

test("once a token exists, every route but /healthz needs one, even after all are revoked", async () => {
  const { store, stranger, member, url } = await startTeamServer({ flags: NO_MODEL });
  expect((await stranger.post("stats")).status).toBe(200);
  const early = await openEventStream(url, "");
  const admin = await member("acme", "admin");
  const stream = await openEventStream(url, admin.token);
  expect((await admin.post("stats")).status).toBe(200);
  await cliJson(["token", "revoke", admin.id, "--store", store]);

  const posts = [...Object.keys(METHODS), "hook"].map((method) => `/api/${method}`).concat("/mcp", "/messages");
  const gets = ["/sse", "/metrics", "/api/events", "/api/log", "/openapi.json", "/nothing"];
  for (const caller of [stranger, admin, httpClient(url, "mmem_wrong")]) {
    const replies = [];
    for (const path of posts) replies.push(await caller.send(path, { method: "POST", body: "{}" }));
    for (const path of gets) replies.push(await caller.send(path));
    expect(new Set(replies.map(({ status, headers }) => `${status} ${headers.get("www-authenticate")}`))).toEqual(
      new Set(['401 Bearer realm="mistake-memory"']),
    );
  }
  expect((await stranger.send("/healthz")).status).toBe(200);
  expect([await early.next(), await stream.next()]).toEqual([undefined, undefined]);
});

test("each role may call its own methods, and those of the roles below", async () => {
  const { member } = await startTeamServer({ flags: NO_MODEL });
  const read = ["recall", "stats", "explore", "check", "projects"];
  const write = ["recordMistake", "recordSuccess", "recordMany", "observe", "revise", "importRecords"];
  const admin = ["prune", "purge", "importEvents"];
  for (const [role, expected] of Object.entries({ read: [...write, ...admin], write: admin, admin: [] })) {
    const { post } = await member("acme", role);
    const refused = [];
    for (const method of [...read, ...write, ...admin]) if ((await post(method)).status === 403) refused.push(method);
    expect(refused).toEqual(expected);
  }
});

test.each([
  ["/mcp", StreamableHTTPClientTransport],
  ["/sse", SSEClientTransport],
])("over %s a model has its token's tenant and role", async (path, Transport) => {
  const { member, url } = await startTeamServer({ flags: NO_MODEL });
  const as = async (tenant, role) => {
    const requestInit = { headers: { authorization: `Bearer ${(await member(tenant, role)).token}` } };
    return connectMcp(new Transport(new URL(url + path), { requestInit }), new Client({ name: "test", version: "1" }));
  };
  const [writer, reader, other] = [await as("acme", "write"), await as("acme", "read"), await as("beta", "admin")];
  await writer.call("record_mistake", NPM);
  const refusal = { isError: true, _meta: { "mistake-memory/code": "forbidden" } };
  expect([await reader.call("record_mistake", NPM), await writer.call("prune")]).toMatchObject([refusal, refusal]);

  const found = async ({ call, client }) => [
    (await call("recall_similar", { query: "npm install", project: "*" })).structuredContent.lessons.length,
    (await client.readResource({ uri: "mistake-memory://briefing" })).contents[0].text.includes("pnpm"),
  ];
  expect([await found(reader), await found(other)]).toEqual([
    [1, true],
    [0, false],
  ]);
});

test("an SSE session takes messages from the token that opened it, and no other", async () => {
  const { member, url } = await startTeamServer({ flags: NO_MODEL });
  const [owner, other] = [await member("acme", "admin"), await member("acme", "read")];
  const stream = await fetch(`${url}/sse`, { headers: { authorization: `Bearer ${owner.token}` } });
  const [, endpoint] = /^data: (\S+)/m.exec(Buffer.from((await stream.body.getReader().read()).value).toString());
  const path = new URL(endpoint, stream.url).href.slice(url.length);
  const ping = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: '{"jsonrpc":"2.0","id":1,"method":"ping"}',
  };
  expect([(await other.send(path, ping)).status, (await owner.send(path, ping)).status]).toEqual([404, 202]);
});

test("too fast is 429 with Retry-After, for that token alone, and too large is 413", async () => {
  const { member } = await startTeamServer({ flags: [...NO_MODEL, "--rate-limit", "1"] });
  const [hasty, calm] = [await member("acme", "write"), await member("acme", "write")];
  const replies = await Promise.all(Array.from({ length: 20 }, () => hasty.post("projects")));
  const limited = replies.find(({ status }) => status === 429);
  expect([limited.body.error.code, limited.headers.get("retry-after")]).toEqual([
    "rate_limited",
    expect.stringMatching(/^[1-3]$/),
  ]);
  expect((await calm.post("recordMistake", { ...NPM, feedback: "x".repeat(70_000) })).status).toBe(413);
  expect((await calm.post("recordMany", [{ ...NPM, feedback: "x".repeat(5 << 20) }])).status).toBe(413);
});

test("with a token it may listen beyond loopback and behind a proxy, and still refuses foreign pages", async () => {
  const store = scratchStore();
  const { token } = await createTokenIn(store, "acme", "read");
  // To the server this name is not loopback, though it resolves there.
  const server = startCli(["serve", "--http", "--host", "127.1", "--port", "0", "--store", store, ...NO_MODEL]);
  const [url] = await server.printed("stderr", /http:\/\/127\.0\.0\.1:\d+(?= )/);
  const status = (headers) =>
    new Promise((resolve) => {
      const all = { authorization: `Bearer ${token}`, host: "memory.example", ...headers };
      request(`${url}/api/stats`, { method: "POST", headers: all }, (reply) =>
        resolve(reply.resume().statusCode),
      ).end();
    });
  expect(await status({})).toBe(200);
  expect(await status({ origin: "https://memory.example" })).toBe(200);
  expect(await status({ host: "127.0.0.1", origin: "https://memory.example", "sec-fetch-site": "same-origin" })).toBe(
    200,
  );
  expect(await status({ origin: "https://evil.test" })).toBe(403);
  expect((await cli(["serve", "--http", "--host", "127.1", "--port", "0", "--store", scratchStore()])).code).toBe(2);
});
