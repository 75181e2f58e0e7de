import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { scratch as scratchHome } from "../setup/scratch.js";
import { memoryFor, NPM, scratch, scratchStore } from "../support/memory.js";
import { CLI } from "../support/places.js";
import { cli, cliJson, cliWithin, fakeHttpServer } from "../support/processes.js";
import {
  doctor,
  doctorInProcess,
  eventsIn,
  filesAround,
  filledStore,
  inSqlite,
  lessonsIn,
  overwrite,
  pagesOf,
  rows,
} from "./stores.js";

const sql = (text) => (store) => inSqlite(store, (database) => database.exec(text));
const corrupt = (name) => (store) => overwrite(store, pagesOf(store, name)[0]);
const corruptFreeList = (store) => {
  sql("create table spare as select zeroblob(50000); drop table spare")(store);
  overwrite(store, readFileSync(store).readUInt32BE(32));
};
const vectorsIn = (store) => rows(store, "select tenant, text, hex(vector) from wordings order by tenant, text");

test("a sound store passes, and is left as it was", async () => {
  const store = await filledStore();
  const before = filesAround(store);
  const { code, checks } = await doctor(store);
  expect(checks.filter(({ status }) => status !== "ok").map(({ check }) => check)).toEqual(["clients"]);
  expect([code, filesAround(store)]).toEqual([0, before]);
});

test("a store is still sound after a purge, which gives its wordings new ids", async () => {
  const store = await filledStore();
  const memory = await memoryFor({ store });
  await memory.purge({ id: (await memory.recordMistake(NPM)).id });
  expect(eventsIn(store).map(({ type }) => type)).toContain("purged");
  expect((await doctorInProcess(store)).problems).toEqual([]);
});

test("a large store is checked on disk, and with no room there the temporary folder is blamed", async () => {
  const store = scratchStore();
  const memory = await memoryFor({ store, embedder: "none" });
  const log = "the step went on\n".repeat(3500);
  await memory.recordMany(Array.from({ length: 400 }, (_, at) => ({ action: `run ${at}`, feedback: `${log}${at}` })));
  await memory.close();
  const withoutRoom = await cliWithin(1 << 20, ["doctor", "--store", store]);
  expect(withoutRoom.stdout).toMatch(/problem +store +The folder for temporary files.*TMPDIR/s);
  expect([withoutRoom.code, (await doctor(store)).code]).toEqual([1, 0]);
});

test("a missing store and a missing model are advice, and neither is made or fetched", async () => {
  const asked = [];
  const { url } = await fakeHttpServer((request, response) => asked.push(request.url) && response.end());
  const folder = scratch();
  const flags = ["--store", join(folder, "new", "memory.db"), "--model-dir", join(folder, "models")];
  const { code, stdout } = await cli(["doctor", ...flags], { env: { HF_ENDPOINT: url, NO_PROXY: "127.0.0.1" } });
  expect(stdout).toMatch(/advice +store.*advice +model.*--embed/s);
  expect([code, asked, readdirSync(folder)]).toEqual([0, [], []]);
});

test.each([
  ["a wrong count", "tables", sql("update lessons set frequency = 9 where tenant = 'other'")],
  ["a lost edge", "tables", sql("delete from edges where rowid = 1")],
  ["missing tables", "tables", sql("drop table wordings; drop table meta; drop table cues")],
  ["a missing index", "tables", sql("drop index events_id")],
  ["an emptied text index", "text_index", sql("insert into wordings_text (wordings_text) values ('delete-all')")],
  ["a text index without its parts", "text_index", sql("drop table wordings_text_config")],
  ["a vector missing from the index", "vector_index", sql("delete from vector_queue where id = 2")],
  ["a missing vector index", "vector_index", sql("drop table vector_queue")],
  [
    "a garbled vector index",
    "vector_index",
    sql("insert into vector_queue values ('default', 'test', 'fix', 'mistake', 1)"),
  ],
  ["a wrong tally", "tables", sql("update tallies set count = count + 1 where what = 'event'")],
  ["a garbled vector", "vector_index", sql("update wordings set vector = x'0102' where id = 3")],
  ["a corrupt table", "file", corrupt("wordings")],
  ["a corrupt index of the events", "file", corrupt("events_id")],
  ["a corrupt list of free pages", "file", corruptFreeList],
  ["a corrupt text index", "file", corrupt("wordings_text_data")],
])("doctor finds %s, and a repair gives back the same lessons", async (_, check, damage) => {
  const store = await filledStore();
  const before = [eventsIn(store), lessonsIn(store), vectorsIn(store)];
  damage(store);
  const found = await doctorInProcess(store, {}, { embedder: "none" });
  expect(found.sound).toBe(false);
  expect(found.problems).toContainEqual(
    expect.objectContaining({ check, remedy: expect.stringContaining("--repair") }),
  );

  const repaired = await doctorInProcess(store, { repair: true });
  expect(repaired).toMatchObject({ sound: true, repaired: true, problems: [] });
  // Each tenant makes its own lost vectors again.
  await (await memoryFor({ store, tenant: "other" })).stats();
  expect([eventsIn(store), lessonsIn(store), vectorsIn(store)]).toEqual(before);
  expect(eventsIn(repaired.backup)).toEqual(before[0]);
});

test("a repair needs no model, keeps the guard's records, and lets a process that has the store open go on", async () => {
  const store = await filledStore();
  const state = () => [vectorsIn(store), rows(store, "select * from cues where taught_by = '' order by tenant, key")];
  const before = state();
  expect(before[1]).not.toEqual([]);
  const memory = await memoryFor({ store });
  await memory.recall({ query: NPM.action });
  corrupt("edges")(store);
  expect(await doctor(store, "--repair", "--embedder", "none")).toMatchObject({ code: 0 });
  expect(state()).toEqual(before);
  await memory.recordMistake({ action: "make all", feedback: "no rule to make target" });
  expect((await memory.recall({ query: NPM.action })).lessons[0].fix).toBe(NPM.fix);
  expect(await doctor(store)).toMatchObject({ code: 0 });
});

test.each([
  ["a corrupt page", corrupt("events")],
  ["a garbled event", sql("update events set data = '{}' where seq = 2")],
])("with %s in the log, a repair changes nothing and points to salvage", async (_, damage) => {
  const store = await filledStore();
  damage(store);
  const before = filesAround(store);
  expect(await doctor(store, "--repair")).toMatchObject({
    code: 1,
    repaired: false,
    problems: [{ check: "events", remedy: expect.stringContaining("--salvage") }],
  });
  expect(filesAround(store)).toEqual(before);
});

test("another program's database is not sound, and is not touched", async () => {
  const store = scratchStore();
  sql("create table events (id)")(store);
  const before = filesAround(store);
  expect(await doctor(store, "--repair")).toMatchObject({ code: 1, problems: [{ check: "store" }] });
  expect(filesAround(store)).toEqual(before);
});

test("a client's config that does not parse, or points at a path that is gone, is named", async () => {
  const home = scratchHome({ ".gemini/settings.json": "{}" });
  const clients = async () => {
    const { code, stdout } = await home.cli(["doctor", "--json", "--embedder", "none"]);
    expect(code).toBe(0);
    return Object.fromEntries(
      JSON.parse(stdout).checks.map(({ check, status, message }) => [check, `${status} ${message}`]),
    );
  };
  await home.cli(["init", "--yes", "--client", "claude-code,codex,cursor"]);
  const fine = expect.stringMatching(/^ok/);
  expect(await clients()).toMatchObject({
    ...{ "claude-code": fine, codex: fine, cursor: fine },
    gemini: "advice is installed, but not set up",
  });

  const gone = home.path("it's gone/mistake-memory/dist/cli.js");
  const quoted = JSON.stringify(`'${gone.replace("'", "'\\''")}'`).slice(1, -1);
  home.write(".claude/settings.json", home.read(".claude/settings.json").replaceAll(CLI, quoted));
  home.write(".codex/config.toml", home.read(".codex/config.toml").replace(process.execPath, home.path("node")));
  home.write(".cursor/mcp.json", '{"mcpServers": {');
  const before = home.everything();
  expect(await clients()).toMatchObject({
    "claude-code": expect.stringContaining(`points at ${gone}, which is gone`),
    codex: expect.stringContaining(`points at ${home.path("node")}, which is gone`),
    cursor: expect.stringContaining("mcp.json is not valid JSON"),
  });
  expect(home.everything()).toEqual(before);
});

test("a set-up that lacks a hook which this version needs is told to run init again", async () => {
  const home = scratchHome({ ".claude/settings.json": "{}" });
  const finding = async () =>
    JSON.parse((await home.cli(["doctor", "--json", "--embedder", "none"])).stdout).checks.find(
      ({ check }) => check === "claude-code",
    );
  await home.cli(["init", "--yes", "--client", "claude-code"]);
  const {
    hooks: { SubagentStart: _, ...older },
  } = JSON.parse(home.read(".claude/settings.json"));
  home.write(".claude/settings.json", JSON.stringify({ hooks: older }));
  expect(JSON.stringify(await finding())).toMatch(
    /"advice".*no hook for SubagentStart.*init --client claude-code` again/,
  );
  await home.cli(["init", "--yes", "--client", "claude-code"]);
  expect(await finding()).toMatchObject({ status: "ok" });
});

test("a JSON store is checked and backed up while in use, and salvaged when cut short", async () => {
  const store = join(scratch(), "lessons.json");
  const memory = await memoryFor({ store });
  await memory.recordMany([NPM, { action: "make all", feedback: "no rule to make target" }]);
  expect(await doctor(store, "--repair")).toMatchObject({ code: 0, repaired: false });
  const { file, events } = await cliJson(["backup", "--store", store]);
  const text = readFileSync(store, "utf8");
  expect([dirname(file), file.endsWith(".json"), events, readFileSync(file, "utf8")]).toEqual([
    dirname(store),
    true,
    2,
    text,
  ]);
  await memory.close();

  writeFileSync(store, text.slice(0, text.indexOf("no rule")));
  expect(await doctor(store)).toMatchObject({ code: 1, problems: [{ remedy: expect.stringContaining(file) }] });
  const salvaged = await doctor(store, "--salvage");
  expect(salvaged).toMatchObject({ code: 0, events: 1, lost: 1 });
  expect((await (await memoryFor({ store: salvaged.file })).recall({ query: NPM.action })).lessons).toMatchObject([
    NPM,
  ]);
});

test.each([
  [true, "ok"],
  [false, "advice"],
])("where Claude Code has only the plugin, and enabled is %s, doctor says %s", async (enabled, status) => {
  const enabledPlugins = { "mistake-memory@mistake-memory": enabled };
  const home = scratchHome({ ".claude/settings.json": JSON.stringify({ enabledPlugins }) });
  const { checks } = JSON.parse((await home.cli(["doctor", "--json", "--embedder", "none"])).stdout);
  expect(checks.find(({ check }) => check === "claude-code").status).toBe(status);
});
