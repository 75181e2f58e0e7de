// Does recall give what it would give if its vector search were exact?
import { PROJECT } from "./corpus.mjs";
import { percentTrue } from "./data.mjs";
import { internals } from "./internals.mjs";

/** Gives a function that recalls with the real model. Each call opens a new memory, so that no vector is cached. */
export async function loadRecaller() {
  const settings = internals.loadSettings({ project: PROJECT, log_level: "silent" });
  const model = internals.localEmbedder(internals.localModel(settings), () => {});
  await model.load(new AbortController().signal, () => {});
  const embedder = { id: model.id, embed: (texts) => model.embed(texts) };
  return async (store, tenant, request) => {
    const { memory, finish } = internals.createLocalMemory(
      store.forTenant(tenant),
      { ...settings, tenant },
      { embedder },
    );
    const reply = await memory.recall(request).finally(finish);
    if (reply.degraded) throw new Error(reply.degraded_reason);
    return reply.lessons.map(({ id }) => id);
  };
}

/** Asks each `{tenant, query}` with no floor on similarity: once as it is, and once comparing every vector. */
export async function agreementWithExact(store, queries) {
  const [recallIds, exact] = [await loadRecaller(), withExactSearch(store)];
  const found = [];
  for (const { tenant, query } of queries) {
    const request = { query, limit: 5, min_similarity: 0, max_tokens: 8000 };
    const [given, wanted] = [await recallIds(store, tenant, request), await recallIds(exact, tenant, request)];
    if (wanted.length < 5) throw new Error(`${tenant} is too small to give five lessons.`);
    found.push(wanted.map((id) => given.includes(id)));
  }
  return {
    "of the exact five %": percentTrue(found.flat()),
    "all five %": percentTrue(found.map((five) => five.every(Boolean))),
  };
}

/** The same store, but its vector search compares every full-precision vector, in this process. */
function withExactSearch(store) {
  const loaded = new Map();
  const scan = async ({ db, tenant }, { filter: { types }, vector, count }) => {
    if (!loaded.has(tenant)) {
      const rows = await db
        .selectFrom("wordings")
        .select(["id", "type", "vector"])
        .where("tenant", "=", tenant)
        .execute();
      loaded.set(
        tenant,
        rows.map((row) => ({ ...row, vector: internals.vectorFromBytes(row.vector) })),
      );
    }
    return loaded
      .get(tenant)
      .filter(({ type }) => types.includes(type))
      .map((row) => [internals.dot(row.vector, vector), row.id])
      .sort(([a], [b]) => b - a)
      .slice(0, count)
      .map(([, id]) => id);
  };
  const nearest = (tx, searches) => Promise.all(searches.map((search) => scan(tx, search)));
  const forTenant = (tenant) => {
    const own = store.forTenant(tenant);
    return {
      ...own,
      forTenant,
      read: (work) => own.read((tx) => work({ ...tx, backend: { ...tx.backend, nearest } })),
    };
  };
  return { forTenant };
}
