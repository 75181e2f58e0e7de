import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { dot, normalize } from "../../src/embedding/vector.js";
import { openLocal } from "../../src/memory/open.js";
import { vectorFaults } from "../../src/store/maintenance/index-checks.js";
import { addWording, setVector } from "../../src/store/queries/wordings.js";
import { FORMAT } from "../../src/store/sqlite/migrations.js";
import { openSqlite } from "../../src/store/sqlite/open.js";
import { NPM, scratchStore } from "../support/memory.js";

let seed = 1;
const random = () => {
  seed = (seed * 48271) % 2147483647;
  return seed / 2147483647;
};
const noise = (length) => Array.from({ length }, () => random() + random() - 1);
const topics = Array.from({ length: 30 }, () => noise(400));
const nearTopic = (length) => {
  const topic = topics[Math.floor(random() * topics.length)];
  return noise(length).map((value, at) => value + topic[at]);
};

const MODELS = {
  "spread evenly": () => nearTopic(384),
  "all much alike": () => nearTopic(384).map((value) => value + 0.8),
  "of an odd length": () => nearTopic(203),
  sparse: () => nearTopic(384).map((value) => (value > 0.8 ? value : 0)),
};

async function add(tx, vector, project = "test") {
  const fingerprint = String(random());
  const wording = await addWording(tx, {
    project,
    kind: "mistake",
    type: "outcome",
    node_id: null,
    fingerprint,
    text: "",
    terms: "",
  });
  await setVector(tx, wording, vector);
  return { id: wording.id, vector };
}
const searchFor = (vector, count, projects = ["test"]) => ({ filter: { projects, types: ["outcome"] }, vector, count });
const nearest = async (store, vector, count) =>
  (await store.read((tx) => tx.backend.nearest(tx, [searchFor(vector, count)])))[0];

test.each(Object.keys(MODELS))(
  "the index finds what an exact search finds, among vectors that are %s",
  async (name) => {
    const store = await openSqlite(":memory:", "default");
    const rows = [];
    await store.write(async (tx) => {
      for (let at = 0; at < 2000; at++) rows.push(await add(tx, normalize(MODELS[name]())));
    });
    let found = 0;
    for (let at = 0; at < 10; at++) {
      const query = normalize(MODELS[name]());
      const exact = rows.map(({ id, vector }) => [dot(vector, query), id]).sort(([a], [b]) => b - a);
      const given = await nearest(store, query, 24);
      found += exact.slice(0, 10).filter(([, id]) => given.includes(id)).length;
    }
    await store.close();
    expect(found).toBeGreaterThanOrEqual(97);
  },
);

test.each([128, 3072, 8192])("the index finds each vector of %i numbers by itself", async (length) => {
  const store = await openSqlite(":memory:", "default");
  onTestFinished(store.close);
  const rows = [];
  await store.write(async (tx) => {
    for (let at = 0; at < 128; at++) rows.push(await add(tx, normalize(noise(length))));
  });
  for (const { id, vector } of rows) expect(await nearest(store, vector, 1)).toEqual([id]);
});

test.each([5, 70])("each search keeps to its tenant and its projects, with %i vectors in each", async (count) => {
  const store = await openSqlite(":memory:", "default");
  onTestFinished(store.close);
  const fill = (tenant, project) =>
    store.forTenant(tenant).write(async (tx) => {
      const ids = [];
      for (let at = 0; at < count; at++) ids.push((await add(tx, normalize(noise(384)), project)).id);
      return ids;
    });
  const [a, b] = [await fill("default", "a"), await fill("default", "b"), await fill("other", "a")];
  const vector = normalize(noise(384));
  const inAll = { filter: { projects: undefined, types: ["outcome"] }, vector, count: 500 };
  const searches = [...[["a"], ["b"], ["a", "b"], ["c"]].map((projects) => searchFor(vector, 500, projects)), inAll];
  const found = await store.read((tx) => tx.backend.nearest(tx, searches));
  expect(found.map((ids) => ids.toSorted((x, y) => x - y))).toEqual([a, b, [...a, ...b], [], [...a, ...b]]);
});

test("a search sees what another process adds, and nothing of a write that was rolled back", async () => {
  const path = scratchStore();
  const [store, other] = [await openSqlite(path, "default"), await openSqlite(path, "default")];
  const vectors = (count) => Array.from({ length: count }, () => normalize(noise(384)));
  const [undone, kept] = [vectors(600), vectors(600)];
  const failing = store.write(async (tx) => {
    for (const vector of undone) await add(tx, vector);
    await tx.backend.nearest(tx, [searchFor(undone[0], 1)]);
    throw new Error("undone");
  });
  await expect(failing).rejects.toThrow("undone");
  await other.write(async (tx) => {
    await tx.db.insertInto("meta").values({ key: "embedder", value: "test" }).execute();
    for (const vector of kept) await add(tx, vector);
  });
  for (const at of [0, 200, 400, 599]) expect(await nearest(store, kept[at], 1)).toEqual([at + 1]);
  await Promise.all([store.close(), other.close()]);

  const database = new Database(path);
  expect(vectorFaults(database, FORMAT)).toEqual([]);
  database.exec(`delete from wordings_bits where rowid = 1;
    insert into wordings_bits (rowid, tenant, project, type, kind, bits)
    select 1, tenant, project, type, kind, vec_bit(to_bits((select vector from wordings where id = 2)))
    from wordings where id = 1`);
  expect(vectorFaults(database, FORMAT)).toEqual(["vectors that it lacks: 1", "vectors that it should not hold: 1"]);
  database.close();
});

test.each([
  [undefined, 2],
  ["relaxed", 1],
])("with durability %s, SQLite's synchronous is %d", async (durability, level) => {
  const { memory, context } = await openLocal({ store: scratchStore(), embedder: "none", durability });
  await memory.recordMistake(NPM);
  const read = (tx) => tx.db.selectFrom("pragma_synchronous").selectAll().execute();
  expect(await context.store.read(read).finally(memory.close)).toEqual([{ synchronous: level }]);
});
