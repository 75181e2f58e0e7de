import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { dot, normalize, vectorToBytes } from "../../src/embedding/vector.js";
import { openStore } from "../../src/store/open.js";
import { query } from "../../tools/postgres.mjs";
import { actionsOf, memoryFor, NPM, SALT } from "../support/memory.js";
import { newPostgresStore } from "../support/postgres.js";

/** Vectors scattered around the first axis, the same on every run. */
function scatter(count, spread, seed) {
  let state = seed;
  const random = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647 - 0.5;
  };
  return Array.from({ length: count }, () =>
    normalize(Array.from({ length: 8 }, (_, at) => (at ? spread * random() : 1))),
  );
}

test("a search finds the nearest of its own scope, however many closer ones lie in others", async () => {
  const url = newPostgresStore();
  const store = await openStore(url, "ours");
  onTestFinished(store.close);
  const scopes = [
    { tenant: "ours", project: "large", vectors: scatter(6000, 3, 1) },
    { tenant: "ours", project: "single", vectors: scatter(1, 3, 2) },
    { tenant: "theirs", project: "single", vectors: scatter(5000, 0.05, 3) },
  ];
  let next = 1;
  for (const scope of scopes) {
    const { tenant, project, vectors } = scope;
    scope.ids = vectors.map(() => next++);
    await store.forTenant(tenant).write(async (tx) => {
      await sql`insert into wordings (id, tenant, project, kind, type, fingerprint, text, terms, vector)
        select id, ${tenant}, ${project}, 'mistake', 'action', id, '', '', vector
        from unnest(${scope.ids}::bigint[], ${vectors.map(vectorToBytes)}::bytea[]) as given (id, vector)`.execute(
        tx.db,
      );
      await tx.db.insertInto("terms").values({ tenant, project, term: "", wordings: vectors.length }).execute();
    });
  }
  // The index is built once, at the end.
  await query(url, "insert into meta values ('vector_index', '8')");
  for (const tenant of ["ours", "theirs"]) await store.forTenant(tenant).write((tx) => tx.backend.reindexVectors(tx));
  await query(url, "delete from meta");
  await store.write((tx) => tx.backend.reindexVectors(tx));

  const search = ({ project }, vector) =>
    store.read(async (tx) => {
      const indexScans = async () =>
        (await sql`select pg_stat_get_xact_numscans('wordings_nearest'::regclass) as count`.execute(tx.db)).rows[0]
          .count;
      const before = await indexScans();
      const filter = { projects: [project], types: ["action", "feedback", "fix"] };
      const [ids] = await tx.backend.nearest(tx, [{ filter, vector, count: 10 }]);
      return { ids, usedIndex: (await indexScans()) > before };
    });
  const [large, single] = scopes;
  const inTheCrowd = normalize([1, 0, 0, 0, 0, 0, 0, 0]);
  expect(await search(single, inTheCrowd)).toEqual({ ids: single.ids, usedIndex: false });
  for (const vector of [inTheCrowd, ...scatter(5, 3, 4)]) {
    const exact = large.ids.toSorted((a, b) => dot(large.vectors[b - 1], vector) - dot(large.vectors[a - 1], vector));
    const { ids, usedIndex } = await search(large, vector);
    expect([usedIndex, ids.length]).toEqual([true, 10]);
    expect(ids).toEqual(expect.arrayContaining(exact.slice(0, 5)));
  }
});

test("vectors of any length are searched, also after a change of embedder", async () => {
  const store = newPostgresStore();
  for (const length of [3, 3072, 4096]) {
    const vectorOf = (text) =>
      Array.from({ length }, (_, at) => Number(at === (/npm|packages/.test(text) ? length - 1 : 0)));
    const embedder = { id: `of ${length}`, embed: async (texts) => texts.map(vectorOf) };
    const memory = await memoryFor({ store, embedder });
    await memory.recordMany([NPM, SALT]);
    expect(actionsOf(await memory.recall({ query: "fetch packages" }))).toEqual([NPM.action]);
    const indexes = await query(
      store,
      "select indexdef from pg_indexes where schemaname = current_schema() and indexdef ~ 'hnsw'",
    );
    expect(indexes).toEqual(length > 4000 ? [] : [{ indexdef: expect.stringContaining(`halfvec(${length})`) }]);
    await memory.close();
  }
});
