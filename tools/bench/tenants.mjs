// Does recall on PostgreSQL stay right and quick with 100,000 lessons (--size) over 100 tenants of uneven size?
//
// corpus.mjs fills two schemas in bulk: one with 1,000 lessons of one tenant, and the large one, where the nth tenant
// has 1/n of the lessons of the first. Each tenant has one project, so a search covers all its lessons. A tenant's
// share of the queries is its share of the lessons. Half are the opening of a stored text and half are real texts that
// no lesson was made from; the real model embeds each as it is asked, and the stores take turns.
//
// For agreement a query is asked again with no floor on similarity, once as it is and once with the vector search
// replaced by a comparison with every full-precision vector of the tenant.
//
// It starts a server of its own. With --store URL it uses that one, and keeps its schemas for the next run.
// --only recall or --only record runs one half.
// With --baseline OTHER/dist/cli.js, that build takes turns at recording, in a schema that its own checkout fills.
import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { openMemory } from "../../dist/index.js";
import { query, startPostgres, withSearchPath } from "../postgres.mjs";
import { fillStore, loadPools, PROJECT, seededRandom, zipfTenantSizes } from "./corpus.mjs";
import { quantile, round } from "./data.mjs";
import { agreementWithExact, loadRecaller } from "./exact-search.mjs";
import { internals } from "./internals.mjs";
import { loadEmbeddingTimer } from "./one-embedding.mjs";

const TENANTS = 100;
const QUERIES = 120;
/** Records for each writer count: to warm up, and in each of the turns that the builds take. */
const RECORDS = { warm: 40, turn: 32, turns: 3 };
const WRITERS = [1, 8];
const POSTGRES_SETTINGS = { shared_buffers: "2GB", maintenance_work_mem: "1GB", max_wal_size: "8GB" };

export async function run(options) {
  const lessons = Number(options.size ?? 100_000);
  if (!Number.isInteger(lessons) || lessons < 1000) throw new Error("--size is a number of lessons, from 1000.");
  const pools = await loadPools(options);
  const server = options.store?.includes("://") ? undefined : await startPostgres(POSTGRES_SETTINGS);
  const url = server?.url ?? options.store;
  const opened = [];
  try {
    const small = await ensureFilledSchema(url, pools, 1000, 1);
    const large = await ensureFilledSchema(url, pools, lessons, TENANTS);
    const cases = [
      { name: "1000 lessons, one tenant", ...small },
      { name: `${lessons} lessons, ${TENANTS} tenants`, ...large },
      { name: `its largest tenant (${large.sizes["tenant-1"]})`, ...large, sizes: { "tenant-1": 1 } },
    ];
    for (const each of cases) {
      each.store = await internals.openStore(withConnectionName(each.url, cases.indexOf(each)), "");
      opened.push(each.store);
      each.asked = await makeQueries(each, pools);
    }
    const timeEmbedding = await loadEmbeddingTimer(1);
    const embeddings = [];
    for (const { query } of cases[1].asked) embeddings.push(await timeEmbedding(query));
    const oneEmbedding = quantile(embeddings, 0.5);
    const isWanted = (part) => part.includes(options.only ?? "");
    const recall = isWanted("recall") ? await measureRecall(cases, oneEmbedding) : [];
    const builds = [{ name: "this", openMemory, url: large.url }];
    if (options.baseline) {
      const load = (path) => import(pathToFileURL(resolve(dirname(options.baseline), path)).href);
      const { fillStore: fill } = await load("../tools/bench/corpus.mjs");
      const own = await ensureFilledSchema(url, pools, lessons, TENANTS, fill, "baseline");
      builds.push({ name: "baseline", openMemory: (await load("index.js")).openMemory, url: own.url });
    }
    return {
      recall,
      space: await measureSpace(large.url, lessons),
      record: isWanted("record") ? await measureRecords(builds, pools, oneEmbedding) : [],
      embedding: [{ "one embedding of a query, ms": round(oneEmbedding, 2) }],
    };
  } finally {
    for (const store of opened) await store.close();
    await server?.stop();
  }
}

async function ensureFilledSchema(server, pools, lessons, tenants, fill = fillStore, prefix = "benchmark") {
  const schema = `${prefix}_${lessons}_${tenants}`;
  const [url, sizes] = [withSearchPath(server, schema), zipfTenantSizes(lessons, tenants)];
  const [{ kept }] = await query(server, "select to_regclass($1) is not null as kept", [`${schema}.wordings_nearest`]);
  if (!kept) {
    await query(server, `drop schema if exists ${schema} cascade; create schema ${schema}`);
    await fill(url, pools, sizes);
    const tables = await query(url, "select unnest(tables) as name from mistake_memory");
    await query(url, `vacuum analyze ${tables.map(({ name }) => name)}`);
  }
  return { url, sizes };
}

async function makeQueries({ url, sizes }, { unseen }) {
  const random = seededRandom("questions");
  const pick = (list) => list[Math.floor(random() * list.length)];
  const tenants = Object.entries(sizes).flatMap(([tenant, size]) => Array(size).fill(tenant));
  const sample = "select tenant, array_agg(text order by id) as texts from wordings where id % 7 = 0 group by tenant";
  const stored = new Map((await query(url, sample)).map(({ tenant, texts }) => [tenant, texts]));
  return Array.from({ length: QUERIES }, (_, at) => {
    const tenant = pick(tenants);
    const text = at % 2 || !stored.has(tenant) ? pick(unseen) : pick(stored.get(tenant));
    return { tenant, query: text.replace(/^(.{12,}?)(?: && |; |, then ).*/, "$1") };
  });
}

async function measureRecall(cases, oneEmbedding) {
  console.error("comparing with an exact search");
  for (const each of cases) each.agrees = await agreementWithExact(each.store, each.asked);

  const recallIds = await loadRecaller();
  console.error("timing");
  for (const [at, each] of cases.entries())
    Object.assign(each, { times: [], node: 0, before: await postgresCpuMs(each.url, at) });
  for (let at = 0; at < QUERIES; at++) {
    for (const each of cases) {
      const { tenant, query } = each.asked[at];
      const [cpu, start] = [process.cpuUsage(), performance.now()];
      await recallIds(each.store, tenant, { query });
      each.times.push(performance.now() - start);
      each.node += cpuMs(process.cpuUsage(cpu));
    }
  }
  const rows = [];
  for (const [at, { name, url, times, agrees, node, before }] of cases.entries()) {
    rows.push({
      recall: name,
      ...agrees,
      "median ms": round(quantile(times, 0.5)),
      "× 1000 lessons": round(quantile(times, 0.5) / quantile(cases[0].times, 0.5), 2),
      "in embeddings": round(quantile(times, 0.5) / oneEmbedding),
      "p95 ms": round(quantile(times, 0.95)),
      "Node CPU ms": round(node / QUERIES),
      "PostgreSQL CPU ms": cpuMsPerCall(before, await postgresCpuMs(url, at), QUERIES),
    });
  }
  return rows;
}

async function measureSpace(url, lessons) {
  const [bytes] = await query(
    url,
    `select sum(pg_table_size(name)) as tables, sum(pg_indexes_size(name)) as indexes,
      pg_relation_size('wordings_nearest') as hnsw, (select count(*) from wordings) as vectors
    from mistake_memory, unnest(tables) as name`,
  );
  const each = (total) => Math.round(total / lessons);
  return [
    {
      "bytes a lesson": each(Number(bytes.tables) + Number(bytes.indexes)),
      tables: each(bytes.tables),
      "HNSW index": each(bytes.hnsw),
      "other indexes": each(bytes.indexes - bytes.hnsw),
      "vectors a lesson": round(bytes.vectors / lessons),
    },
  ];
}

/** New mistakes with a fix, and then their repeats, through the library and the model, in the largest tenant. */
async function measureRecords(builds, { commands, errors, descriptions }, oneEmbedding) {
  console.error("recording");
  const random = seededRandom(Date.now());
  const text = (pool) => [0, 1].map(() => pool[Math.floor(random() * pool.length)].text).join(" ");
  const make = (length) =>
    Array.from({ length }, () => ({ action: text(commands), feedback: text(errors), fix: text(descriptions) }));
  const rows = [];
  try {
    const warmUp = make(RECORDS.warm);
    for (const build of builds) {
      const store = withConnectionName(build.url, build.name);
      build.memory = await build.openMemory({ store, tenant: "tenant-1", project: PROJECT });
      await timeRecords(build, warmUp, Math.max(...WRITERS));
    }
    for (const writers of WRITERS) {
      const turns = Array.from({ length: RECORDS.turns }, () => make(RECORDS.turn));
      for (const record of ["new", "repeated"]) {
        const results = builds.map(() => []);
        for (const requests of turns)
          for (const [at, build] of builds.entries()) results[at].push(await timeRecords(build, requests, writers));
        const total = (at, field) => results[at].reduce((sum, result) => sum + result[field], 0);
        for (const [at, { name }] of builds.entries()) {
          const median = quantile(
            results[at].flatMap(({ times }) => times),
            0.5,
          );
          rows.push({
            ...{ record, writers, ...(builds.length > 1 && { build: name }) },
            "a second": round((1000 * RECORDS.turns * RECORDS.turn) / total(at, "ms")),
            ...(builds.length > 1 && { "× baseline": round(total(1, "ms") / total(at, "ms"), 2) }),
            "median ms": round(median),
            "in embeddings": round(median / oneEmbedding),
            "Node CPU ms": round(total(at, "node") / RECORDS.turns),
            "PostgreSQL CPU ms": round(total(at, "postgres") / RECORDS.turns) || "",
          });
        }
      }
    }
    return rows;
  } finally {
    for (const { memory } of builds) await memory?.close();
  }
}

/** Each writer makes one call after another. `node` and `postgres` are CPU ms for one record. */
async function timeRecords({ name, url, memory }, requests, writers) {
  const [left, times] = [[...requests], []];
  const [before, cpu, began] = [await postgresCpuMs(url, name), process.cpuUsage(), performance.now()];
  const write = async () => {
    while (left.length > 0) {
      const start = performance.now();
      await memory.recordMistake(left.pop());
      times.push(performance.now() - start);
    }
  };
  await Promise.all(Array.from({ length: writers }, write));
  const [ms, node] = [performance.now() - began, cpuMs(process.cpuUsage(cpu)) / requests.length];
  return { times, ms, node, postgres: Number(cpuMsPerCall(before, await postgresCpuMs(url, name), requests.length)) };
}

/** Names the connections of a URL, so that their processes can be found in pg_stat_activity. */
const withConnectionName = (url, name) => `${url}&application_name=benchmark-${name}`;

/**
 * The CPU ms so far of each PostgreSQL process that serves the connections called `name`. Empty unless it runs here, on
 * Linux.
 */
async function postgresCpuMs(url, name) {
  const rows = await query(url, "select pid from pg_stat_activity where application_name = $1", [`benchmark-${name}`]);
  const here = rows.filter(
    ({ pid }) => existsSync(`/proc/${pid}/comm`) && /^postgres/.test(readFileSync(`/proc/${pid}/comm`, "utf8")),
  );
  const ticks = (pid) => readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13, 15);
  return new Map(here.map(({ pid }) => [pid, 10 * ticks(pid).reduce((sum, part) => sum + Number(part), 0)]));
}

const cpuMsPerCall = (before, after, calls) =>
  after.size > 0 ? round([...after].reduce((sum, [pid, ms]) => sum + ms - (before.get(pid) ?? 0), 0) / calls) : "";
const cpuMs = ({ user, system }) => (user + system) / 1000;
