import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test, vi } from "vitest";
import { openMemory } from "../../src/index.js";
import { scratch as scratchHome } from "../setup/scratch.js";
import { memoryFor, NPM, SALT, scratch, scratchStore } from "../support/memory.js";
import { cli, cliJson, connectStdio, fakeHttpServer } from "../support/processes.js";
import { startTeamServer } from "../support/team-server.js";

const KEY = `sk-${"Ab1".repeat(12)}`;
const LEAKY = { action: `deploy --key ${KEY}`, feedback: `bad key ${KEY}`, metadata: { key: KEY }, unknown: KEY };

/** A proxy under a path, which records each body. Where `dropsReply` says so, the request arrives and its reply is lost. */
async function proxyTo(target, dropsReply = () => false) {
  const sent = [];
  const { url } = await fakeHttpServer(async (request, response) => {
    const body = await text(request);
    sent.push(body);
    const headers = { authorization: request.headers.authorization ?? "" };
    const reply = await fetch(target + request.url.replace("/memory", ""), { method: "POST", headers, body });
    const answer = await reply.text();
    if (dropsReply(sent.length)) response.destroy();
    else response.writeHead(reply.status).end(answer);
  });
  return { url: `${url}/memory/`, sent };
}

const hookAt = (store, env) => async (event) => {
  const input = JSON.stringify({ session_id: "s", tool_name: "Bash", ...event });
  const { code, stdout, stderr } = await cli(["hook", "claude", "--store", store, "--project", "test"], { input, env });
  expect(code).toBe(0);
  if (!stdout) return stderr;
  const { hookSpecificOutput, systemMessage } = JSON.parse(stdout);
  return { ...hookSpecificOutput, systemMessage };
};
const before = (command) => ({ hook_event_name: "PreToolUse", tool_input: { command } });
const failed = (command, error) => ({ hook_event_name: "PostToolUseFailure", tool_input: { command }, error });

test("the library gives the same replies and errors through a server as on a store", async () => {
  const { url, member } = await startTeamServer({ flags: ["--project", "the-servers-own"] });
  const scenario = async (memory) => {
    const at = new Date("2026-01-02T03:04:05.678Z");
    const { id } = await memory.recordMistake({ ...NPM, at, tags: "Node", expires_at: "2999-01-01" });
    const replies = [
      await memory.recordMany([
        { ...SALT, at },
        { ...NPM, at, project: "other" },
      ]),
      await memory.revise({ id, change: "edit", severity: "high", at }),
      await memory.recall({ query: "npm install", as_of: at }),
      await memory.explore({ view: "list", since: at }),
      await memory.check({ action: "npm install" }),
      await memory.prune({ dry_run: true }),
      await memory.projects(),
      await memory.revise({ id: "nothing", change: "pin" }).catch(({ name, code, message }) => [name, code, message]),
      await memory.purge({}).catch(({ code }) => code),
      (await memory.purge({ source: "agent", dry_run: true })).details,
    ];
    await memory.close();
    replies.push(await memory.stats().catch(({ code }) => code));
    return JSON.stringify(replies, null, 1).replace(/"[lne][\da-z]{12,16}"/g, '"id"');
  };
  const remote = await memoryFor({ store: `${url}/mcp`, token: (await member("default", "admin")).token });
  expect(await scenario(remote)).toBe(await scenario(await memoryFor()));
});

test("a record whose answer is lost is sent again, and counts once; a prune is not sent again", async () => {
  const { url, stranger } = await startTeamServer({ flags: ["--embedder", "none"] });
  const proxy = await proxyTo(url, (count) => count !== 3);
  const memory = await memoryFor({ store: proxy.url });
  expect(await memory.recordMistake(NPM)).toMatchObject({ frequency: 1, duplicate: true });
  await expect(memory.prune()).rejects.toMatchObject({ code: "store_unreachable" });
  expect([proxy.sent.length, (await stranger.call("stats")).health.events]).toEqual([4, 2]);
});

test("a rate-limited client waits for Retry-After, and then goes on", async () => {
  const { url, member } = await startTeamServer({ flags: ["--embedder", "none", "--rate-limit", "1"] });
  const writer = await member("acme", "write");
  const memory = await memoryFor({ store: url, token: writer.token });
  const replies = await Promise.all([1, 2, 3, 4, 5].map(() => memory.recordMistake(NPM)));
  expect(replies.map(({ frequency }) => frequency).sort()).toEqual([1, 2, 3, 4, 5]);
});

test("a subscriber hears of its own changes and of others', and of those made while the server was down", async () => {
  const first = await startTeamServer({ flags: ["--embedder", "none"] });
  const memory = await memoryFor({ store: first.url });
  const heard = [];
  memory.subscribe(({ lessons }) => heard.push(...lessons));
  const ids = [(await memory.recordMistake(NPM)).id, (await first.stranger.call("recordMistake", SALT)).id];
  await vi.waitFor(() => expect(heard).toEqual(ids), 30_000);
  first.child.kill("SIGKILL");
  await first.done;
  ids.push((await cliJson(["record", "a b", "c d", "--store", first.store, "--embedder", "none"])).id);
  await startTeamServer({ store: first.store, flags: ["--embedder", "none", "--port", new URL(first.url).port] });
  await vi.waitFor(() => expect(heard).toEqual(ids), 30_000);
});

test("the library, the command line, the stdio server, an import and a hook all redact before they send", async () => {
  const { url, member } = await startTeamServer({ flags: ["--embedder", "none"] });
  const admin = await member("acme", "admin");
  const proxy = await proxyTo(url);
  const [file, rows] = [join(scratch(), "token"), join(scratch(), "rows.json")];
  writeFileSync(file, `${admin.token}\r\n`);
  writeFileSync(rows, JSON.stringify([LEAKY]));
  const env = { MISTAKE_MEMORY_TOKEN: admin.token };
  const flags = ["--store", proxy.url, "--project", "test"];

  await (await memoryFor({ store: proxy.url, token_file: file })).recordMistake(LEAKY);
  await cliJson(["record", LEAKY.action, LEAKY.feedback, ...flags, "--token-file", file], {
    env: { MISTAKE_MEMORY_TOKEN: "old" },
  });
  await cliJson(["import", rows, ...flags], { env });
  const { call } = await connectStdio(flags, { env });
  expect((await call("record_mistake", LEAKY)).structuredContent.frequency).toBe(4);
  await call("recall_similar", { query: LEAKY.action });
  const hook = hookAt(proxy.url, env);
  await hook(before(LEAKY.action));
  await hook(failed(LEAKY.action, `Exit code 1\n${LEAKY.feedback}`));
  await hook({ hook_event_name: "UserPromptSubmit", prompt: `please deploy with ${KEY}` });
  expect(proxy.sent.map((body) => [body.includes("[REDACTED]"), body.includes(KEY)])).toEqual(
    Array(8).fill([true, false]),
  );
});

test("export and import work through a server, for the log and for lessons", async () => {
  const { url, member } = await startTeamServer();
  const store = scratchStore();
  await (await memoryFor({ store })).recordMany([NPM, NPM, SALT]);
  const remote = async (tenant) => {
    const env = { MISTAKE_MEMORY_STORE: url, MISTAKE_MEMORY_TOKEN: (await member(tenant, "admin")).token };
    return (...words) => cli(words, { env });
  };
  const [acme, beta] = [await remote("acme"), await remote("beta")];
  const [log, csv] = [join(scratch(), "log.ndjson"), join(scratch(), "lessons.csv")];
  for (const file of [log, csv]) await cliJson(["export", file, "--store", store]);
  expect(JSON.parse((await acme("import", log, "--json")).stdout).logs).toMatchObject({ imported: 3 });
  expect(JSON.parse((await acme("import", log, csv, "--json")).stdout)).toMatchObject({
    duplicates: 2,
    logs: { duplicates: 3 },
  });
  expect((await acme("export", "--format", "csv")).stdout).toBe(readFileSync(csv, "utf8"));
  const events = (lines) =>
    lines
      .replace(/"token":"\w+",/g, "")
      .split("\n")
      .slice(0, 4)
      .map((line) => JSON.parse(line));
  expect(events((await acme("export")).stdout)).toEqual(events(readFileSync(log, "utf8")));
  expect(JSON.parse((await beta("import", csv, "--json")).stdout)).toMatchObject({ imported: 2 });
});

test("one agent's failures warn another through the hooks; a read token is warned, and teaches nothing", async () => {
  const { url, member } = await startTeamServer({ flags: ["--embedder", "none"] });
  const hookOf = async (role) => hookAt(url, { MISTAKE_MEMORY_TOKEN: (await member("acme", role)).token });
  const [writer, reader] = [await hookOf("write"), await hookOf("read")];
  const missing = (program) => failed(`${program} -x`, `Exit code 127\nbash: ${program}: command not found`);
  for (const session_id of ["a", "b"]) {
    await writer({ ...missing("pytest"), session_id });
    await reader({ ...missing("ruff"), session_id });
  }
  const { permissionDecisionReason } = await reader({ ...before("pytest -q"), session_id: "t" });
  expect(permissionDecisionReason).toContain("command not found");
  expect([await reader({ ...before("pytest -q"), session_id: "t" }), await writer(before("ruff -x"))]).toEqual([
    "",
    "",
  ]);
  expect((await hookAt(url)(before("pytest"))).systemMessage).toMatch(/This server needs a token/);
});

test("a hook whose server is down or silent says nothing, and does not ask a silent one again", async () => {
  let asked = 0;
  const [silent, gone] = [await fakeHttpServer(() => asked++), await fakeHttpServer()];
  gone.server.close();
  expect(await hookAt(gone.url)(before("ls"))).toMatch(/did nothing: .* cannot be reached/);
  expect(await hookAt(silent.url)(before("ls"))).toMatch(/did nothing: the server did not answer/);
  const first = asked;
  expect([await hookAt(silent.url)(before("ls")), asked]).toEqual(["", first]);
});

test("a wrong address or token says what to do, and never shows the token", async () => {
  const other = await fakeHttpServer((_, response) => response.writeHead(302, { location: "/login" }).end());
  const { url, member } = await startTeamServer({ flags: ["--embedder", "none"] });
  await member("acme", "read");
  const failure = (options) =>
    openMemory(options)
      .then((memory) => memory.stats().finally(memory.close))
      .catch(({ code, message }) => `${code}: ${message}`);
  expect(await failure({ store: other.url })).toMatch(/^store_foreign: .*HTTP 302/);
  expect(await failure({ store: url, token: "hunter2" })).toMatch(/^unauthorized: The token is unknown or revoked/);
  expect(await failure({ store: url, token: "hunter2 x" })).toMatch(/^invalid_setting: (?!.*hunter2).*token alone/);
  expect(await failure({ store: url.replace("//", "//me:hunter2@") })).toMatch(/^invalid_setting: (?!.*hunter2)/);
  expect(await failure({ store: url, token_file: "missing" })).toMatch(/token file cannot be read/);
  expect(await failure({ store: url, tenant: "acme" })).toMatch(/tenant from the token/);
});

test.each([
  ["https://memory.example", "https://memory.example", /token was left out/],
  [
    "postgres://me:hun@ter2@db.example/mm?password=hunter2&sslmode=require",
    "postgres://me@db.example/mm?sslmode=require",
    /password was left out/,
  ],
])("init with %s puts no secret into a client's config", async (store, written, note) => {
  const home = scratchHome({}, { MISTAKE_MEMORY_TOKEN: "hunter2" });
  const { stdout } = await home.cli(["init", "--client", "cursor", "--yes", "--store", store]);
  expect(home.json(".cursor/mcp.json").mcpServers["mistake-memory"].args).toContain(written);
  expect(stdout).toMatch(note);
  expect(stdout + JSON.stringify(home.everything())).not.toMatch(/ter2/);
});
