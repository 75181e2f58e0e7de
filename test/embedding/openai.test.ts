import { once } from "node:events";
import { connect } from "node:net";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { resolveEndpoint } from "../../src/embedding/openai/request.js";
import { actionsOf, memoryFor, NPM, rawStoreBytes, SALT, scratchStore } from "../support/memory.js";
import { cli, cliJson, fakeHttpServer, startCli } from "../support/processes.js";

const KEY = "plain-words-that-no-pattern-would-redact";
const DIRECT = { NO_PROXY: "127.0.0.1", no_proxy: "127.0.0.1" };
Object.assign(process.env, DIRECT);

const letters = (text, width) => [
  0.01,
  ...Array.from({ length: width - 1 }, (_, at) => text.split(String.fromCharCode(97 + at)).length - 1),
];
const send = (response, status, body, headers = {}) => response.writeHead(status, headers).end(JSON.stringify(body));

/** Answers as OpenAI does, but last text first. `answer` may take a request over by returning something. */
async function startFakeService(answer = () => {}) {
  const state = { width: 27, requests: [] };
  const { url, server } = await fakeHttpServer(async (request, response) => {
    const body = await json(request);
    state.requests.push({ ...body, path: request.url, key: request.headers.authorization, at: Date.now() });
    if (answer(response, body.input, state.requests.length)) return;
    const data = body.input.map((text, index) => ({ index, embedding: letters(text, state.width) }));
    send(response, 200, { object: "list", data: data.reverse() });
  });
  return Object.assign(state, {
    url,
    server,
    options: { embedder: "openai", embedder_url: `${url}/v1/`, embedder_model: "letters" },
    flags: ["--embedder", "openai", "--embedder-url", `${url}/v1`, "--embedder-model", "letters", "--project", "test"],
  });
}

const many = (count) =>
  Array.from({ length: count }, (_, at) => ({ action: `deploy service ${at}`, feedback: `port ${at} is taken` }));
const RECORD = ["record", "npm install", "this workspace uses pnpm"];

test("texts go in batches, and each gets the vector with its index", async () => {
  const { options, requests } = await startFakeService();
  const memory = await memoryFor(options);
  await memory.recordMany([{ action: "abc", feedback: "def" }, ...many(20), { action: "xyz", feedback: "uvw" }]);
  expect(requests.map(({ input }) => input.length)).toEqual([32, 12]);
  expect(requests[0]).toMatchObject({ path: "/v1/embeddings", model: "letters", key: undefined });
  const { lessons } = await memory.recall({ query: "cab", min_similarity: 0, explain: true });
  expect(lessons[0]).toMatchObject({ action: "abc", explain: { cosine: 1 } });
  expect((await memory.stats()).health).toMatchObject({ embedder: "openai:letters", pending: 0 });
});

test.each([
  ["https://api.openai.com/v1", { OPENAI_API_KEY: "theirs" }, "theirs"],
  ["https://api.openai.com/v1", { OPENAI_API_KEY: "theirs", MISTAKE_MEMORY_EMBEDDER_KEY: "ours\n" }, "ours"],
  ["http://api.openai.com/v1", { OPENAI_API_KEY: "theirs" }, undefined],
  ["http://localhost:11434/v1", { OPENAI_API_KEY: "theirs" }, undefined],
])("the key that is chosen for %s from %o is %s", (url, env, key) => {
  expect(resolveEndpoint(url, env).key).toBe(key);
});

test("a URL with no scheme, or with a password, is refused without being shown", async () => {
  const { url, options } = await startFakeService();
  for (const embedder_url of [url.replace("http://", ""), url.replace("//", "//me:hunter2@")]) {
    const error = await memoryFor({ ...options, embedder_url }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: "invalid_setting", message: expect.not.stringContaining("hunter2") });
  }
});

test.each([401, 400])("the key is sent, and is nowhere else even when a %i quotes it", async (status) => {
  const { flags, requests } = await startFakeService((response) =>
    send(response, status, { error: { message: `bad ${KEY}` } }),
  );
  const store = scratchStore();
  const env = { MISTAKE_MEMORY_EMBEDDER_KEY: KEY };
  const recorded = await cli([...RECORD, "--store", store, ...flags, "--log-level", "debug"], { env });
  expect(requests).toMatchObject([{ key: `Bearer ${KEY}` }]);
  expect(recorded.stderr).toContain(`answered ${status}`);
  const recalled = await cli(["recall", "pnpm", "--store", store, ...flags, "--json"], { env });
  expect(JSON.stringify([recorded, recalled]) + rawStoreBytes(store)).not.toContain(KEY);
});

test.each([
  ["seconds", () => ({ "retry-after": "1" })],
  ["a date", () => ({ date: "Mon, 01 Jan 2024 00:00:00 GMT", "retry-after": "Mon, 01 Jan 2024 00:00:01 GMT" })],
])("a Retry-After in %s is waited out", async (_, headers) => {
  const { options, requests } = await startFakeService(
    (response, __, nth) => nth === 1 && send(response, 429, {}, headers()),
  );
  expect((await (await memoryFor(options)).recordMistake(NPM)).pending).toBe(false);
  expect(requests[1].at).toBeGreaterThanOrEqual(requests[0].at + 1000);
});

test.each([
  ["a missing model", 1, /try pulling/, (to) => send(to, 404, { error: { message: "try pulling it first" } })],
  ["no credit", 1, /credit/, (to) => send(to, 429, { error: { message: "", code: "insufficient_quota" } })],
  ["a long Retry-After", 1, /429/, (to) => send(to, 429, {}, { "retry-after": "600" })],
  ["a 200 with an error", 1, /Unexpected endpoint.*\/v1/, (to) => send(to, 200, { error: "Unexpected endpoint" })],
  ["too few vectors", 1, /one vector for each/, (to) => send(to, 200, { data: [{ index: 0, embedding: [1] }] })],
  ["a redirect", 1, /307/, (to) => send(to, 307, {}, { location: "/elsewhere" })],
  ["an outage", 4, /503/, (to) => send(to, 503, {})],
  ["a dropped connection", 4, /cannot be reached/, (to) => to.destroy()],
  ["silence", 4, /no answer/, () => true],
])("%s costs %i tries, once, and loses no record", async (name, tries, reason, answer) => {
  const { options, requests } = await startFakeService(answer);
  const memory = await memoryFor({ ...options, ...(name === "silence" && { embedder_timeout: 0.5 }) });
  expect((await memory.recordMistake(NPM)).pending).toBe(true);
  expect((await memory.recordMistake(SALT)).pending).toBe(true);
  expect(await memory.recall({ query: "pnpm" })).toMatchObject({
    degraded_reason: expect.stringMatching(reason),
    lessons: [NPM],
  });
  expect(requests).toHaveLength(tries);
});

test("a service that refuses encoding_format is asked without it from then on", async () => {
  const detail = "Value 'float' supplied for argument 'encoding_format' is not valid";
  const { options, requests } = await startFakeService(
    (response) => requests.at(-1).encoding_format && send(response, 400, { detail }),
  );
  const memory = await memoryFor(options);
  for (const lesson of [NPM, SALT]) expect((await memory.recordMistake(lesson)).pending).toBe(false);
  expect(requests.map(({ encoding_format }) => encoding_format)).toEqual(["float", undefined, undefined]);
});

test("a service that needs encoding_format keeps getting it, though another error quotes the request", async () => {
  const { options, requests } = await startFakeService((response, input) => {
    const { encoding_format } = requests.at(-1);
    if (!encoding_format) return send(response, 400, { error: "encoding_format must be 'float' or 'base64'" });
    return input.length > 1 && send(response, 422, { error: "too many inputs", request: { encoding_format } });
  });
  expect((await (await memoryFor(options)).recordMistake(NPM)).pending).toBe(false);
  expect(requests.at(-1).encoding_format).toBe("float");
});

test("a service that is back is asked again after its cooldown, and the pending texts are embedded", async () => {
  const { options } = await startFakeService((response, _, nth) => nth === 1 && send(response, 404, {}));
  const memory = await memoryFor(options);
  expect((await memory.recordMistake(NPM)).pending).toBe(true);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 6000 });
  onTestFinished(() => void vi.useRealTimers());
  expect((await memory.stats()).health.pending).toBe(0);
});

test("a text that is too long for the model is shortened, and holds up no other", async () => {
  const { options } = await startFakeService(
    (response, input) =>
      input.some((text) => text.length > 300) &&
      send(response, 400, { error: { message: "the input length exceeds the context length" } }),
  );
  const memory = await memoryFor(options);
  await memory.recordMany([NPM, { action: "echo a long line ".repeat(50), feedback: "too much" }]);
  expect((await memory.stats()).health.pending).toBe(0);
});

test("closing ends a request in flight, and its record is kept", async () => {
  const { options, server } = await startFakeService(() => true);
  const store = scratchStore();
  const memory = await memoryFor({ ...options, store, embedder_timeout: 3600 });
  const recording = memory.recordMistake(NPM);
  const [, response] = await once(server, "request");
  await Promise.all([once(response, "close"), memory.close()]);
  expect((await recording).pending).toBe(true);
  expect((await (await memoryFor({ store, embedder: "none" })).stats()).lessons).toBe(1);
});

test("requests go through the proxy, but not those to this machine unless NO_PROXY is set without it", async () => {
  const { flags, url } = await startFakeService();
  const proxy = await fakeHttpServer();
  const tunnels = [];
  proxy.server.on("connect", (request, socket) => {
    tunnels.push(request.url);
    const upstream = connect(new URL(url).port, "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    for (const end of [socket, upstream]) end.on("error", () => {});
    socket.pipe(upstream).pipe(socket);
  });
  const record = (exempt) =>
    cliJson([...RECORD, "--store", ":memory:", ...flags], {
      env: { HTTP_PROXY: proxy.url, http_proxy: proxy.url, NO_PROXY: exempt, no_proxy: exempt },
    });
  expect([(await record(undefined)).pending, tunnels]).toEqual([false, []]);
  expect([(await record("")).pending, tunnels]).toEqual([false, [new URL(url).host]]);
});

test("vectors of a new length under the same name are never mixed with the old", async () => {
  const remote = await startFakeService();
  const options = { ...remote.options, store: scratchStore() };
  const running = await memoryFor(options);
  await running.recordMistake(NPM);
  remote.width = 12;
  expect((await running.recordMistake(SALT)).pending).toBe(true);
  expect((await running.recall({ query: "salt" })).degraded_reason).toMatch(/from 27 to 12/);

  const restarted = await memoryFor(options);
  const reply = await restarted.recall({ query: NPM.action, explain: true });
  expect([reply.degraded, reply.lessons[0].explain.cosine]).toEqual([undefined, 1]);
  // The old process still has this query's vector in its cache.
  expect((await running.recall({ query: NPM.action })).degraded).toBe(true);
  expect((await restarted.stats()).health.pending).toBe(0);

  remote.width = 20;
  expect((await (await memoryFor(options)).recall({ query: NPM.action })).degraded).toBeUndefined();
});

test("a change of embedder shows its progress, and after a kill goes on where it was", async () => {
  const store = scratchStore();
  const old = { id: "old", embed: async (texts) => texts.map((text) => letters(text, 8)) };
  await (await memoryFor({ store, embedder: old })).recordMany(many(100));
  let stall = true;
  const { flags, requests } = await startFakeService((_, __, nth) => stall && nth > 3);

  const first = startCli(["stats", "--store", store, ...flags]);
  await first.printed("stderr", /embedded 64 of 200 texts/);
  first.child.kill("SIGKILL");
  await first.done;
  stall = false;
  const done = new Set(requests.slice(1, 3).flatMap(({ input }) => input));
  const second = await cli(["doctor", "--embed", "--store", store, ...flags]);
  expect(second).toMatchObject({ code: 0, stderr: expect.stringContaining("embedded 136 of 136 texts") });
  expect(requests.slice(3).flatMap(({ input }) => input.filter((text) => done.has(text)))).toEqual([]);
  expect((await cliJson(["stats", "--store", store, "--embedder", "none"])).health).toMatchObject({
    embedder: "openai:letters",
    pending: 0,
  });
});

test("recall goes by vectors in another script only for an embedder that says it reads it", async () => {
  const embed = async (texts) => texts.map((text) => (/сол|пересол/.test(text) ? [1, 0] : [0, 1]));
  const found = async (multilingual) => {
    const memory = await memoryFor({ embedder: { id: "two", embed, multilingual } });
    await memory.recordMistake({ action: "добавить соль", feedback: "пересолено" });
    return actionsOf(await memory.recall({ query: "посолить суп" }));
  };
  expect([await found(false), await found(true)]).toEqual([[], ["добавить соль"]]);
});
