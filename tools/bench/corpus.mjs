// A store of any size, made of real texts without running the model on each.
//
// The pool is the data folder's distinct short commands and last lines of errors (replay/) and descriptions of commands
// (pairs/, recall/). The real model embeds each once, and the vectors are cached. Every text of a lesson joins two
// texts of one pool, picked at random, and its vector is 0.8 of the first's plus 0.6 of the second's, normalised: so no
// two are equal, and they crowd where real ones do. Each lesson has an action and a feedback, and every second one a
// fix.
//
// The rows that an import of such records would make are inserted in bulk, with the tenants interleaved as if they
// wrote side by side, and the vector index is built at the end. Nothing is merged or linked, and the guard has no cues.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import Sqlite from "../sqlite.mjs";
import { readDataSets } from "./data.mjs";
import { CACHE, internals } from "./internals.mjs";

const { blankLesson, fingerprint, fold, gist, localEmbedder, normalize, openStore, sanitize, searchTerms } = internals;

export const PROJECT = "benchmark";
const POOL_SIZES = { commands: 6000, errors: 2500, descriptions: 2500 };
/** How many texts of each pool are kept out of the lessons, to serve as queries. */
const HELD_OUT = 100;
const BATCH_SIZE = 500;
const START = Date.parse("2026-01-01T00:00:00Z");

/** Like `Math.random`, but a seed gives the same numbers on every run. */
export function seededRandom(seed) {
  let count = 0;
  return () => createHash("md5").update(`${seed} ${count++}`).digest().readUInt32LE() / 2 ** 32;
}

/** Lessons for each tenant: the nth largest has 1/n of what the largest has. */
export function zipfTenantSizes(lessons, tenants) {
  const weights = Array.from({ length: tenants }, (_, at) => 1 / (at + 1));
  const total = weights.reduce((sum, weight) => sum + weight);
  const sizes = weights.map((weight) => Math.floor((lessons * weight) / total));
  sizes[0] += lessons - sizes.reduce((sum, size) => sum + size);
  return Object.fromEntries(sizes.map((size, at) => [`tenant-${at + 1}`, size]));
}

/** The pools of `{text, vector}`, and in `unseen` the texts that were held out of them. */
export async function loadPools({ data }) {
  const rows = (folder) => [...readDataSets({ data }, folder)].flatMap(([, content]) => content.memories ?? content);
  const calls = rows("replay");
  const found = {
    commands: calls.map(({ action }) => action),
    errors: calls.filter(({ ok }) => !ok).flatMap(({ output }) => (output ?? "").trim().split("\n").slice(-2)),
    descriptions: [...rows("pairs").map(({ a }) => a), ...rows("recall").map(({ feedback }) => feedback)],
  };
  const embedder = localEmbedder(internals.localModel(internals.loadSettings({})), () => {});
  const pools = { embedder: embedder.id, unseen: [] };
  for (const [name, all] of Object.entries(found)) {
    const short = all.filter((text) => text.length >= 12 && text.length <= 120 && !text.includes("\n")).map(sanitize);
    // In the order of their fingerprints, which is a shuffle.
    const distinct = [...new Map(short.map((text) => [fingerprint(text), text]))].sort().map(([, text]) => text);
    if (distinct.length < 5 * HELD_OUT) throw new Error(`The data folder has too few ${name}.`);
    pools.unseen.push(...distinct.slice(0, HELD_OUT));
    pools[name] = await embedWithCache(embedder, distinct.slice(HELD_OUT, HELD_OUT + POOL_SIZES[name]));
  }
  return pools;
}

async function embedWithCache(embedder, texts) {
  const key = createHash("sha256")
    .update([embedder.id, ...texts].join("\n"))
    .digest("hex");
  const file = join(CACHE, `vectors-${key.slice(0, 16)}.bin`);
  if (!existsSync(file)) {
    console.error(`embedding ${texts.length} texts, once`);
    await embedder.load(new AbortController().signal, () => {});
    const vectors = [];
    for (const text of texts) vectors.push(Buffer.from(normalize((await embedder.embed([text]))[0]).buffer));
    writeFileSync(`${file}.${process.pid}`, Buffer.concat(vectors));
    renameSync(`${file}.${process.pid}`, file);
  }
  const all = new Float32Array(Uint8Array.from(readFileSync(file)).buffer);
  const length = all.length / texts.length;
  return texts.map((text, at) => ({ text, vector: all.subarray(at * length, (at + 1) * length) }));
}

/** Fills a new store, a SQLite path or a postgres:// URL, with `sizes[tenant]` lessons in PROJECT. */
export async function fillStore(location, pools, sizes) {
  const store = await openStore(location, "");
  const loader = await (/^postgres/.test(location) ? postgresLoader(location) : sqliteLoader(location));
  try {
    for (const tables of rowBatches(pools, sizes))
      for (const [table, rows] of Object.entries(tables)) await loader.insert(table, rows);
    await loader.finish();
    console.error("building the indexes");
    await store.write(async (tx) => {
      await internals.setMeta(tx, "embedder", pools.embedder);
      await tx.backend.reindexText(tx);
      await tx.backend.reindexVectors(tx);
    });
  } finally {
    await loader.close();
    await store.close();
  }
}

function* rowBatches(pools, sizes) {
  const random = seededRandom("corpus");
  const order = Object.entries(sizes)
    .flatMap(([tenant, size]) => Array.from({ length: size }, () => [random(), tenant]))
    .sort(([a], [b]) => a - b);
  const [used, terms] = [new Set(), new Map()];
  let wordings = 0;

  const composeWording = (tenant, type, pool, separator) => {
    const [first, second] = [0, 1].map(() => pool[Math.floor(random() * pool.length)]);
    const fullText = `${first.text}${separator}${second.text}`;
    const textFingerprint = fingerprint(fullText);
    if (used.has(textFingerprint)) return composeWording(tenant, type, pool, separator);
    used.add(textFingerprint);
    const vector = new Float32Array(first.vector.length);
    for (let at = 0; at < vector.length; at++) vector[at] = 0.8 * first.vector[at] + 0.6 * second.vector[at];
    const id = ++wordings;
    const row = {
      ...{ id, tenant, project: PROJECT, kind: "mistake", type, node_id: type === "fix" ? null : idOf("n", id) },
      ...{ fingerprint: textFingerprint, text: gist(type, fullText), terms: searchTerms(type, fullText) },
      vector: Buffer.from(normalize(vector).buffer),
    };
    for (const term of new Set(["", ...row.terms.split(" ")]))
      terms.set(`${tenant}\n${term}`, (terms.get(`${tenant}\n${term}`) ?? 0) + 1);
    return { fullText, row };
  };

  for (let from = 0; from < order.length; from += BATCH_SIZE) {
    const tables = { events: [], wordings: [], nodes: [], edges: [], lessons: [], entries: [] };
    for (const [offset, [, tenant]] of order.slice(from, from + BATCH_SIZE).entries()) {
      const seq = from + offset + 1;
      const action = composeWording(tenant, "action", pools.commands, " && ");
      const feedback = composeWording(tenant, "feedback", pools.errors, "; ");
      const fix = seq % 2 ? composeWording(tenant, "fix", pools.descriptions, ", then ") : undefined;
      addLesson(tables, { tenant, project: PROJECT }, seq, { action, feedback, fix });
    }
    yield tables;
    if ((from + BATCH_SIZE) % 10_000 === 0) console.error(`${from + BATCH_SIZE} lessons`);
  }
  const counts = [...terms].map(([key, count]) => {
    const [tenant, term] = key.split("\n");
    return { tenant, project: PROJECT, term, wordings: count };
  });
  while (counts.length > 0) yield { terms: counts.splice(0, 10 * BATCH_SIZE) };
}

const idOf = (letter, number) => letter + createHash("md5").update(`${letter}${number}`).digest("hex").slice(0, 13);

function addLesson(tables, scope, seq, { action, feedback, fix }) {
  const [at, id, kind] = [START + seq * 1000, idOf("l", seq), "mistake"];
  const [from, to] = [action.row.node_id, feedback.row.node_id];
  const placement = ({ row }) => ({ fingerprint: row.fingerprint, node: row.node_id });
  const data = {
    ...{ kind, action: action.fullText, feedback: feedback.fullText, fix: fix?.fullText, lesson: id },
    placed: { action: placement(action), feedback: placement(feedback) },
  };
  const event = { ...scope, seq, id: idOf("e", seq), type: "record", at, source: "import", data };
  const lesson = fold(blankLesson({ ...scope, id, kind, action_node: from, feedback_node: to }), event);
  tables.events.push({ ...event, data: JSON.stringify(data) });
  tables.lessons.push({
    ...scope,
    ...lesson,
    tags: "[]",
    fixes: JSON.stringify(lesson.fixes),
    whens: null,
    texts: null,
  });
  tables.wordings.push(action.row, feedback.row, ...(fix ? [fix.row] : []));
  for (const { row } of [action, feedback]) {
    const seen = { frequency: 1, first_seen: at, last_seen: at, pending: 0 };
    tables.nodes.push({ ...scope, id: row.node_id, kind, type: row.type, wording_id: row.id, ...seen });
  }
  tables.edges.push({ ...scope, from_id: from, to_id: to, frequency: 1, weight: 1, created_at: at, last_seen: at });
  tables.entries.push({
    ...{ tenant: scope.tenant, seq, given_id: id, lesson_id: id, at, first_at: at, count: 1 },
    ...{ action_id: action.row.id, feedback_id: feedback.row.id, fix_id: fix?.row.id ?? null },
  });
}

function sqliteLoader(path) {
  const database = new Sqlite(path);
  database.exec("pragma cache_size = -500000; begin");
  return {
    insert(table, rows) {
      const columns = Object.keys(rows[0]);
      const insert = database.prepare(
        `insert into ${table} (${columns}) values (${columns.map((name) => `@${name}`)})`,
      );
      for (const row of rows) insert.run(row);
    },
    finish: () => database.exec("commit"),
    close: () => database.close(),
  };
}

async function postgresLoader(url) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  const { rows } = await client.query("select extnamespace::regnamespace from pg_extension where extname = 'vector'");
  const pgvector = rows[0].extnamespace;
  await client.query("begin");
  return {
    async insert(table, all) {
      const columns = Object.keys(all[0]);
      const tuples = all.map((_, row) => `(${columns.map((_, at) => `$${row * columns.length + at + 1}`)})`);
      await client.query(
        `insert into ${table} (${columns}) values ${tuples}`,
        all.flatMap((row) => columns.map((name) => row[name])),
      );
      if (table !== "wordings") return;
      await client.query(
        `insert into wordings_vector select tenant, project, type, kind, fingerprint, hashtext(text), given.vector
        from (values ${all.map(({ id }, at) => `(${id}, $${at + 1}::${pgvector}.vector)`)}) as given (id, vector)
          join wordings using (id) where id >= ${all[0].id} order by id`,
        all.map(({ vector }) => internals.toWire(internals.vectorFromBytes(vector))),
      );
    },
    finish: () =>
      client.query(`select setval('events_seq_seq', max(seq)) from events;
        select setval('wordings_id_seq', max(id)) from wordings; commit`),
    close: () => client.end(),
  };
}
