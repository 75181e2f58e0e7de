import Sqlite from "better-sqlite3";
import { sql } from "kysely";
import { expect, onTestFinished, test, vi } from "vitest";
import { openHandle } from "../../src/memory/open.js";
import { openStore } from "../../src/store/open.js";
import { cachedLookup, cachedQuery } from "../../src/store/queries/query-cache.js";
import { hasSqliteVec } from "../../src/store/sqlite/sqlite-vec.js";
import { NPM, SALT, scratchStore } from "../support/memory.js";

test("no query of a record, a recall, a merge, a tool call, stats or a briefing reads all of a tenant or a project", async () => {
  const store = scratchStore();
  const prepared = vi.spyOn(Sqlite.prototype, "prepare");
  onTestFinished(() => prepared.mockRestore());
  const { memory, call } = await openHandle({ store, project: "test" });
  onTestFinished(memory.close);
  prepared.mockClear();
  const ids = [];
  for (let at = 0; at < 40; at++)
    ids.push((await memory.recordMistake({ ...NPM, action: `npm install left-pad@${at}`, session: "a" })).id);
  await memory.recordMistake(SALT);
  await memory.recall({ query: "npm install left-pad" });
  await memory.revise({ id: ids[0], change: "merge", other_id: ids[1] });
  await memory.observe({ tool: "bash", action: "pytest", ok: false, output: "pytest: command not found" });
  await memory.check({ tool: "bash", action: "pytest" });
  await memory.stats();
  await call("briefing", {});
  const statements = prepared.mock.calls
    .map(([text]) => text)
    .filter((text) => /^\s*(?:with|select|update|delete)/.test(text))
    // Until the store has enough vectors for an index, a search compares them all.
    .filter((text) => !text.includes("vec_distance_cosine") || text.includes("wordings_bits"));

  const database = new Sqlite(store, { readonly: true });
  onTestFinished(() => database.close());
  hasSqliteVec(database);
  const steps = statements.flatMap((text) =>
    database
      .prepare(`explain query plan ${text}`)
      .all([...text.matchAll(/\?/g)].map(() => 1))
      .map(({ detail }) => detail),
  );
  expect(steps.length).toBeGreaterThan(50);
  // These indexes hold only what waits for the model or for the vector index, and the rules.
  const wide = steps.filter(
    (step) =>
      /\(tenant=\?(?: AND (?:project|kind)=\?)?\)/.test(step) && !/_pending|_unembedded|_queue|_rules/.test(step),
  );
  expect(wide).toEqual([]);
});

test.each(["test", "*"])("each ranking of a briefing of %s is read in order from an index", async (project) => {
  const store = scratchStore();
  const { memory, call } = await openHandle({ store, project: "test", embedder: "none" });
  onTestFinished(memory.close);
  const prepared = vi.spyOn(Sqlite.prototype, "prepare");
  onTestFinished(() => prepared.mockRestore());
  await call("briefing", { project });
  const rankings = prepared.mock.calls.map(([text]) => text).filter((text) => /from "lessons".*order by/s.test(text));
  const database = new Sqlite(store, { readonly: true });
  onTestFinished(() => database.close());
  const plans = rankings.map((text) =>
    database
      .prepare(`explain query plan ${text}`)
      .all([...text.matchAll(/\?/g)].map(() => 1))
      .map(({ detail }) => detail)
      .join(),
  );
  expect(plans.map((plan) => /INDEX lessons_([a-z]+)/.exec(plan)?.[1])).toEqual([
    "severe",
    "frequent",
    "fixed",
    "recent",
    "reported",
  ]);
  expect(plans.join()).not.toMatch(/TEMP B-TREE/);
});

test("a cached query is built once for each shape, and takes each call's own tenant and values", async () => {
  const store = await openStore(":memory:", "a");
  onTestFinished(store.close);
  const build = vi.fn(
    (tx, { list, more }) => sql`select ${tx.tenant} || ${sql.join(list, sql` || `)} || ${more ?? "!"} as text`,
  );
  const query = cachedQuery(build);
  const ask = async (tenant, given) => (await store.forTenant(tenant).read((tx) => query(tx, given)))[0].text;

  expect(await ask("a", { list: ["1", "2"], more: "x" })).toBe("a12x");
  expect(await ask("b", { list: ["3", "4"], more: "y" })).toBe("b34y");
  expect(build).toHaveBeenCalledTimes(1);
  expect(await ask("a", { list: ["5"], more: "z" })).toBe("a5z");
  expect(await ask("a", { list: ["6"], more: undefined })).toBe("a6!");

  const reading = cachedQuery((_, name) => sql`select ${`${name}!`}`);
  await expect(store.read((tx) => reading(tx, "x"))).rejects.toThrow(/not read them/);
});

test.for([0, 1, 3, 500, 1203])("a cached lookup of %i keys gives each row once", async (count) => {
  const store = await openStore(":memory:", "a");
  onTestFinished(store.close);
  const keys = Array.from({ length: count }, (_, at) => at);
  const query = cachedLookup(
    (_, some, all) => sql`select value from json_each(${all}) where value in (${sql.join(some)})`,
  );
  const rows = await store.read((tx) => query(tx, keys, JSON.stringify([...keys, -1])));
  expect(rows.map(({ value }) => value)).toEqual(keys);
});
