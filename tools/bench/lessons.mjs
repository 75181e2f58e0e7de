// Is a lesson found from a task, and does a repeat in other words join it? Each set is a store of its own: a lesson
// file that is imported, or else the records in the set. docs/benchmarks.md defines the measures.

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { openMemory } from "../../dist/index.js";
import { freshSchema, startPostgres } from "../postgres.mjs";
import { percentTrue, readDataSets } from "./data.mjs";
import { requireModel } from "./setup.mjs";

const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));
const FOLDER = "lesson-files";
const MEASURES = {
  recall: ["kept", "by task", "reached", "by symptom", "silent", "unasked, by task", "unasked, silent"],
  repeats: ["merged", "offered", "wrongly merged"],
};

export async function run(options) {
  if (![undefined, "sqlite", "postgres"].includes(options.store)) throw new Error("--store is sqlite or postgres.");
  const server = options.store === "postgres" ? await startPostgres() : undefined;
  const scratch = mkdtempSync(join(tmpdir(), "lessons-"));
  const results = [];
  try {
    for (const [set, data] of readDataSets(options, FOLDER)) {
      const settings = {
        store: server ? await freshSchema(server.url) : join(scratch, `${set}.db`),
        project: "benchmark",
        ...(options.model === "none" ? { embedder: "none" } : options.model && { model: options.model }),
      };
      results.push({ set, outcomes: await scoreSet(settings, join(options.data, FOLDER, `${set}.md`), data) });
    }
  } finally {
    await server?.stop();
    rmSync(scratch, { recursive: true });
  }
  const all = [...results, { set: "all", outcomes: results.flatMap(({ outcomes }) => outcomes) }];
  const table = (measures) =>
    all.map(({ set, outcomes }) => ({
      set,
      ...Object.fromEntries(
        measures.map((name) => [`${name} %`, percentTrue(outcomes.flatMap((outcome) => outcome[name] ?? []))]),
      ),
    }));
  return { recall: table(MEASURES.recall), repeats: table(MEASURES.repeats) };
}

/** Gives an object for each lesson, query and later record, which says of each measure that applies whether it is met. */
async function scoreSet(settings, file, { lessons, queries, repeats, distinct, same = [] }) {
  const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
  if (existsSync(file)) execFileSync(process.execPath, [CLI, "import", file, ...flags], { stdio: "ignore" });
  const memory = await openMemory({ ...settings, model_wait: 600, log_level: "silent" });
  try {
    if (settings.embedder !== "none") await requireModel(memory);
    if (!existsSync(file)) for (const { id, key, ...record } of lessons) await memory.recordMistake(record);

    // A lesson is known by its `key`, a few words of its advice.
    const lessonsIn = (value) => {
      const text = wordsOf(value);
      return lessons.filter(({ key }) => text.includes(wordsOf(key))).map(({ id }) => id);
    };
    const isAmong = (held = [], wanted) =>
      held.some(
        (id) =>
          wanted.includes(id) || same.some((pair) => pair.includes(id) && wanted.some((each) => pair.includes(each))),
      );
    const stored = new Map();
    for (const { id } of (await memory.explore({ view: "list", limit: 1000 })).lessons)
      stored.set(id, lessonsIn({ ...(await memory.explore({ view: "lesson", id })), links: [] }));

    const outcomes = lessons.map(({ id }) => ({
      kept: [...stored.values()].some((held) => held.includes(id) && held.every((other) => isAmong([other], [id]))),
    }));
    for (const { kind, query, relevant } of queries) {
      const [asked, unasked] = [await memory.recall({ query }), await memory.recall({ query, ...AS_THE_PROMPT_HOOK })];
      const tells = (reply) =>
        isAmong(lessonsIn(reply.lessons.slice(0, 3).map(({ linked, ...lesson }) => lesson)), relevant);
      const named = [...asked.lessons, ...(asked.maybe ?? [])].slice(0, 5);
      const reached = named.some(({ id }) => isAmong(stored.get(id), relevant));
      outcomes.push(
        {
          task: { "by task": tells(asked), reached, "unasked, by task": tells(unasked) },
          symptom: { "by symptom": tells(asked) },
          none: { silent: asked.lessons.length === 0, "unasked, silent": unasked.lessons.length === 0 },
        }[kind],
      );
    }
    for (const { of, near, ...record } of [...repeats, ...distinct]) {
      const { id, similar } = await memory.recordMistake(record);
      const merged = of && isAmong(stored.get(id), [of]);
      const offered = of && (merged || similar.some((other) => isAmong(stored.get(other.id), [of])));
      outcomes.push({ merged, offered, "wrongly merged": stored.has(id) && !merged });
    }
    return outcomes;
  } finally {
    await memory.close();
  }
}

const AS_THE_PROMPT_HOOK = { unasked: true, limit: 3, max_tokens: 600 };

const textsIn = (value) => (typeof value === "string" ? [value] : Object.values(value ?? {}).flatMap(textsIn));
const wordsOf = (value) =>
  ` ${textsIn(value)
    .join(" ")
    .toLowerCase()
    .split(/[^a-z0-9]+/)
    .join(" ")
    .trim()} `;
