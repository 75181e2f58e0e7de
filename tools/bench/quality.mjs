// Do the right texts merge, and does recall return the right lesson and nothing otherwise? All with default settings.

import { openMemory } from "../../dist/index.js";
import { freshSchema, startPostgres } from "../postgres.mjs";
import { fractionTrue, percentTrue, readDataSets, round } from "./data.mjs";
import { requireModel } from "./setup.mjs";

export async function run(options) {
  if (![undefined, "sqlite", "postgres"].includes(options.store)) throw new Error("--store is sqlite or postgres.");
  const server = options.store === "postgres" ? await startPostgres() : undefined;
  try {
    return await scoreAllSets(options, async (measure) =>
      withMemoryOn(server ? await freshSchema(server.url) : ":memory:", measure),
    );
  } finally {
    await server?.stop();
  }
}

async function scoreAllSets(options, withMemory) {
  const merging = [];
  for (const [set, pairs] of readDataSets(options, "pairs"))
    merging.push({ set, ...(await withMemory((memory) => scoreMerging(memory, pairs))) });
  const recalling = [];
  for (const [set, data] of readDataSets(options, "recall"))
    recalling.push({ set, ...(await withMemory((memory) => scoreRecall(memory, data))) });

  const mean = recalling.reduce((sum, { score }) => sum + score, 0) / recalling.length;
  const rows = recalling.length > 0 ? [...recalling, { set: "mean", score: mean }] : [];
  return { merging, recall: rows.map((row) => ({ ...row, score: round(row.score, 3) })) };
}

async function withMemoryOn(store, measure) {
  const memory = await openMemory({ store, project: "benchmark", model_wait: 600 });
  try {
    await requireModel(memory);
    return await measure(memory);
  } finally {
    await memory.close();
  }
}

async function scoreMerging(memory, pairs) {
  const [same, different] = [[], []];
  for (const [at, pair] of pairs.filter(({ a, b }) => a.trim() && b.trim()).entries()) {
    const recordOf = (text) => ({
      project: `pair ${at}`,
      action: "an action",
      feedback: "a feedback",
      [pair.kind]: text,
    });
    const [, second] = await memory.recordMany([recordOf(pair.a), recordOf(pair.b)]);
    (pair.same ? same : different).push(second.merged[pair.kind]);
  }
  return {
    pairs: same.length + different.length,
    "merged %": percentTrue(same),
    "wrongly merged %": percentTrue(different),
  };
}

async function scoreRecall(memory, { memories, queries }) {
  const lessonOf = new Map();
  for (const { id, action, feedback, outcome, fix } of memories) {
    lessonOf.set(id, (await memory.recordMistake({ action, feedback, outcome, fix })).id);
  }
  const [found, silent] = [[], []];
  for (const { query, relevant } of queries) {
    const { lessons } = query.trim() ? await memory.recall({ query }) : { lessons: [] };
    const wanted = relevant.map((id) => lessonOf.get(id));
    if (wanted.length > 0) found.push(lessons.slice(0, 3).some(({ id }) => wanted.includes(id)));
    else silent.push(lessons.length === 0);
  }
  return {
    queries: queries.length,
    "found %": percentTrue(found),
    "silent %": percentTrue(silent),
    score: (fractionTrue(found) + fractionTrue(silent)) / 2,
  };
}
