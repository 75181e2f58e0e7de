import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { fetchModel, missingModelFiles } from "../../src/embedding/model-files.js";
import { scratch } from "../support/memory.js";
import { MODEL_DIR } from "../support/places.js";
import { fakeHttpServer } from "../support/processes.js";

const TOKEN = "plain-words-that-no-pattern-would-redact";
afterEach(() => vi.unstubAllEnvs());

/** Serves the model's files. `answer` may take a request over by returning something. */
async function startFakeHub(answer = () => {}) {
  const requests = [];
  const { url } = await fakeHttpServer((request, response) => {
    requests.push({ token: request.headers.authorization, at: Date.now() });
    if (answer(request, response, requests.length)) return;
    const name = request.url.replace(/^.*\/resolve\/\w+\//, "");
    response.end(readFileSync(join(MODEL_DIR, "Xenova/all-MiniLM-L6-v2", name)));
  });
  return { url, requests };
}

async function download({ url }, env = {}, signal = new AbortController().signal) {
  const base = { HF_ENDPOINT: url, HF_HUB_OFFLINE: "", HF_TOKEN: "", NO_PROXY: "127.0.0.1", no_proxy: "127.0.0.1" };
  for (const [name, value] of Object.entries({ ...base, HF_HOME: "", HF_TOKEN_PATH: "", ...env }))
    vi.stubEnv(name, value);
  const [folder, said] = [scratch(), []];
  const log = (_, message) => said.push(message);
  await fetchModel(folder, log, signal, () => {}).catch((error) => said.push(error.message));
  return { complete: (await missingModelFiles(folder)).length === 0, said: said.join("\n") };
}

test("a 429 is tried again, and not before its Retry-After", async () => {
  const hub = await startFakeHub(
    (_, response, nth) => nth === 1 && response.writeHead(429, { "retry-after": 2 }).end(),
  );
  expect(await download(hub)).toEqual({ complete: true, said: expect.stringContaining("trying again in 2 s") });
  expect(hub.requests[1].at - hub.requests[0].at).toBeGreaterThan(1900);
});

test.each([{ "retry-after": "240" }, { ratelimit: '"resolvers";r=0;t=240' }])(
  "a long wait in %o ends the download with what to do",
  async (headers) => {
    const hub = await startFakeHub((_, response) => response.writeHead(429, headers).end());
    expect((await download(hub)).said).toMatch(/429.*try again in 240 s, or set HF_TOKEN/);
    expect(hub.requests).toHaveLength(1);
  },
);

test("closing the memory ends the wait for a retry", async () => {
  const stop = new AbortController();
  const hub = await startFakeHub((_, response) =>
    response.writeHead(429, { "retry-after": 50 }).end(() => setTimeout(() => stop.abort(), 200)),
  );
  expect((await download(hub, {}, stop.signal)).said).toContain("aborted");
  expect(hub.requests).toHaveLength(1);
});

test("HF_TOKEN goes to the hub, and not on to the server that it redirects to", async () => {
  const cdn = await startFakeHub();
  const hub = await startFakeHub(({ url }, response) => response.writeHead(302, { location: cdn.url + url }).end());
  expect(await download(hub, { HF_TOKEN: `${TOKEN}\n` })).toEqual({
    complete: true,
    said: expect.not.stringContaining(TOKEN),
  });
  expect(hub.requests.map(({ token }) => token)).toEqual(Array(3).fill(`Bearer ${TOKEN}`));
  expect(cdn.requests.map(({ token }) => token)).toEqual(Array(3).fill(undefined));
});

test.each([
  ["is refused", { HF_TOKEN: TOKEN }, 6],
  ["cannot be sent", { HF_TOKEN: `${TOKEN}\nmore` }, 3],
  ["is switched off", { HF_TOKEN: TOKEN, HF_HUB_DISABLE_IMPLICIT_TOKEN: "1" }, 3],
])("the model still comes when the token %s, and the token is not logged", async (_, env, requests) => {
  const hub = await startFakeHub(
    ({ headers }, response) => headers.authorization && response.writeHead(401).end(TOKEN),
  );
  expect(await download(hub, env)).toEqual({ complete: true, said: expect.not.stringContaining(TOKEN) });
  expect(hub.requests).toHaveLength(requests);
});

test.each([
  [".cache/huggingface/token", {}, TOKEN],
  ["cache/huggingface/token", { XDG_CACHE_HOME: "~/cache" }, TOKEN],
  ["hf/token", { HF_HOME: "~/hf", XDG_CACHE_HOME: "~/cache" }, TOKEN],
  ["secret", { HF_TOKEN_PATH: "~/secret", HF_HOME: "~/hf" }, TOKEN],
  [".cache/huggingface/token", { HF_TOKEN: "another" }, "another"],
  [".cache/huggingface/token", { HF_HUB_DISABLE_IMPLICIT_TOKEN: "1" }, undefined],
])("with a token that `hf auth login` saved in %s, and %j, the hub is sent %s", async (file, env, sent) => {
  const home = scratch();
  mkdirSync(dirname(join(home, file)), { recursive: true });
  writeFileSync(join(home, file), `${TOKEN}\r\n`);
  const hub = await startFakeHub((_, response) => response.writeHead(404).end());
  const { said } = await download(hub, { HOME: home, USERPROFILE: home, ...env });
  expect(hub.requests[0].token).toBe(sent && `Bearer ${sent}`);
  expect(said).not.toContain(TOKEN);
});
