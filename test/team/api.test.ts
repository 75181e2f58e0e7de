import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { Validator } from "@seriousme/openapi-schema-validator";
import Database from "better-sqlite3";
import { expect, test, vi } from "vitest";
import { METHODS } from "../../src/schemas/methods.js";
import { NPM, SALT } from "../support/memory.js";
import { startTeamServer } from "../support/team-server.js";

test("each method has a route that takes the library's request and gives its reply, as the OpenAPI document says", async () => {
  const { stranger } = await startTeamServer();
  const { id } = await stranger.call("recordMistake", NPM);
  const other = await stranger.call("recordMistake", SALT);
  await stranger.call("observe", { action: "ls", ok: true, project: "old" });
  const requests = {
    recall: { query: "install the dependencies with npm" },
    search: { query: "install the dependencies with npm" },
    resolveProject: { name: "Global" },
    explore: { view: "lesson", id },
    check: { action: "npm install" },
    find: { ...NPM, kind: "mistake" },
    recordMistake: NPM,
    recordSuccess: { action: "pnpm install", feedback: "done", solves: id },
    recordMany: [SALT, NPM],
    importRecords: [{ ...SALT, kind: "success" }],
    updateEntry: { record: "e1", fix: "use pnpm" },
    updateExported: { id, fix: NPM.fix },
    importEvents: { events: [{}] },
    observe: { action: "ls", ok: true },
    revise: { id, change: "pin" },
    tryWhen: { id, when: { command: "npm install" }, action: "npm i" },
    previewMerge: { id, other_id: other.id },
    toolMistakes: { prefix: "mcp__shop__" },
    noteBlocked: { action: "ls" },
    muteRules: { ids: ["r1"] },
    prune: { dry_run: true },
    purge: { id, dry_run: true },
    renameProject: { from: "old", to: "new" },
  };
  const { body: document } = await stranger.send("/openapi.json");
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  for (const [method, { output }] of Object.entries(METHODS)) {
    const reply = await stranger.call(method, requests[method]);
    expect(output.parse(reply)).toEqual(reply);
    expect(document.paths[`/api/${method}`].post.operationId).toBe(method);
  }
  const { schema } = document.paths["/api/recordMistake"].post.requestBody.content["application/json"];
  expect(schema).toMatchObject({ properties: { action: { type: "string" }, at: { type: "string" } } });
  expect(await stranger.call("projects")).toMatchObject({ projects: [{ name: "default", lessons: 4 }], role: "admin" });
});

test("an invalid request gets its status, its code and what to do", async () => {
  const { stranger } = await startTeamServer({ flags: ["--embedder", "none"] });
  const { id } = await stranger.call("recordMistake", NPM);
  const error = (status, code, pattern) => ({
    status,
    body: { error: { code, message: expect.stringMatching(pattern) } },
  });
  expect(await stranger.post("recall")).toMatchObject(error(400, "invalid_argument", /"query" is required/));
  expect(await stranger.post("prune", { dryRun: true })).toMatchObject(error(400, "invalid_argument", /dry_run/));
  expect(await stranger.post("recordMany", NPM)).toMatchObject(error(400, "invalid_argument", /takes a list/));
  expect(await stranger.post("revise", { id, change: "pin", if_version: 9 })).toMatchObject(
    error(409, "conflict", /version/),
  );
  for (const method of ["close", "constructor", "import", "backup"])
    expect(await stranger.post(method)).toMatchObject(error(404, "not_found", /no such route/));
  expect(await stranger.send("/api/stats")).toMatchObject(error(405, "method_not_allowed", /POST/));
});

test("the log is JSON with request ids, and holds no lesson text, token or unknown path", async () => {
  const { member, child, done, store } = await startTeamServer({ flags: ["--log-level", "debug"] });
  const writer = await member("acme", "write");
  const body = JSON.stringify({ action: "zeppelin up", feedback: "zeppelin down" });
  const reply = await writer.send("/api/recordMistake", { method: "POST", body, headers: { "x-request-id": "r-1" } });
  await writer.post("recall", { query: "zeppelin", limit: "zeppelin" });
  await writer.send("/zeppelin?zeppelin");
  await writer.send("/mcp", { method: "POST", body, headers: { "content-type": "application/json" } });

  new Database(store).exec("drop table edges").close();
  const failed = await writer.post("recordMistake", { action: "zeppelin left", feedback: "zeppelin right" });
  expect([failed.status, failed.body.error.code, failed.text.includes(store)]).toEqual([500, "store_damaged", false]);
  child.kill("SIGTERM");
  const { stderr } = await done;
  const lines = stderr
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(reply.headers.get("x-request-id")).toBe("r-1");
  expect(lines.find(({ request_id }) => request_id === "r-1")).toMatchObject({
    ...{ level: "info", route: "POST /api/recordMistake", status: 200 },
    ...{ tenant: "acme", token_id: writer.id, ms: expect.any(Number) },
  });
  expect(lines.filter(({ level }) => level === "error")).toMatchObject([
    { request_id: failed.headers.get("x-request-id"), message: expect.stringContaining(store) },
  ]);
  expect(stderr).not.toMatch(/zeppelin|mmem_/);
});

test("the metrics count requests and results; only an operator's token sees all tenants and the process", async () => {
  const { member, stranger } = await startTeamServer({ flags: ["--embedder", "none"] });
  const [acme, operator] = [await member("acme", "write"), await member("ops", "read", { all_metrics: true })];
  for (const _ of [1, 2, 3]) await acme.call("recordMistake", NPM);
  await acme.call("recall", { query: "feed the cat" });
  await stranger.post("stats");
  const [own, all] = [(await acme.send("/metrics")).text, (await operator.send("/metrics")).text];
  for (const text of [own, all]) {
    expect(text).toContain(
      'mistake_memory_requests_total{tenant="acme",route="POST /api/recordMistake",status="200"} 3',
    );
    expect(text).toContain('mistake_memory_calls_total{tenant="acme",method="recordMistake",result="repeated"} 2');
    expect(text).toContain('method="recall",result="silent"} 1');
    expect(text).toContain('mistake_memory_request_duration_seconds_count{route="POST /api/recall"} 1');
  }
  const hasServerWideFigures = (text) => [/status="401"/.test(text), /^process_cpu_seconds_total/m.test(text)];
  expect([hasServerWideFigures(own), hasServerWideFigures(all)]).toEqual([
    [false, false],
    [true, true],
  ]);
});

test("on SIGTERM it takes no new connection, and finishes a request that is still arriving", async () => {
  const { url, child, done, stranger } = await startTeamServer();
  const slow = request(`${url}/api/recordMistake`, { method: "POST", headers: { expect: "100-continue" } });
  await once(slow, "continue");
  child.kill("SIGTERM");
  await vi.waitFor(() => expect(stranger.send("/healthz")).rejects.toThrow(), 30_000);
  slow.end(JSON.stringify(NPM));
  const [reply] = await once(slow, "response");
  expect([reply.headers.connection, (await json(reply)).status, (await done).code]).toEqual(["close", "new", 0]);
});
