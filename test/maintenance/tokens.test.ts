import { expect, test } from "vitest";
import { doctor, doctorInProcess, filledStore, inSqlite, overwrite, pagesOf, rows } from "./stores.js";

const tokensIn = (store) => rows(store, "select * from tokens order by id");

async function withTokens() {
  const store = await filledStore();
  inSqlite(store, (database) =>
    database.exec(`
      insert into tokens (id, tenant, role, name, hash, all_metrics, created_at, revoked_at) values
        ('t1', 'default', 'admin', 'ops', '${"a".repeat(64)}', 1, 1700000000000, null),
        ('t2', 'other', 'read', null, '${"b".repeat(64)}', 0, 1700000000000, 1700000001000);
      update events set token = 't1' where seq = 1`),
  );
  return store;
}

test.each([
  ["nothing wrong", () => {}],
  ["a corrupt table", (store) => overwrite(store, pagesOf(store, "nodes")[0])],
  ["a corrupt index of the tokens", (store) => overwrite(store, pagesOf(store, "tokens_hash")[0])],
])("a repair of a store with %s keeps its tokens", async (_, damage) => {
  const store = await withTokens();
  const before = tokensIn(store);
  damage(store);
  expect(await doctorInProcess(store, { repair: true }, { embedder: "none" })).toMatchObject({
    sound: true,
    repaired: true,
  });
  expect(tokensIn(store)).toEqual(before);
});

test.each([
  ["no first page", (store) => overwrite(store, 1)],
  ["no list of its tokens' rows", (store) => overwrite(store, pagesOf(store, "tokens")[0], 12)],
])("a store with %s is salvaged with its tokens", async (_, damage) => {
  const store = await withTokens();
  const before = tokensIn(store);
  damage(store);
  const { file, tokens } = await doctor(store, "--salvage");
  expect([tokens, tokensIn(file)]).toEqual([2, before]);
});

test.each(["--salvage", "--repair"])("after %s, a token that was lost is there as a revoked one", async (flag) => {
  const store = await withTokens();
  overwrite(store, pagesOf(store, "tokens")[0]);
  const { file = store } = await doctor(store, flag, "--embedder", "none");
  expect(tokensIn(file)).toContainEqual(expect.objectContaining({ id: "t1", revoked_at: expect.any(Number) }));
  expect(tokensIn(file).filter(({ revoked_at }) => revoked_at === null)).toEqual([]);
});
