// The parsers in test/fuzz: their properties on many more inputs, and their time on hostile text at two sizes.
import { rmSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { round } from "../data.mjs";
import { projectPath } from "./stores.mjs";

const RUNS = 5000;
const TEXTS = 500;
const [SMALL, LARGE] = [6000, 60_000];
/**
 * A text ten times as long takes 10 times as long if the parser is linear, and 100 if quadratic. The slack is for
 * caches and garbage collection.
 */
const MAX_GROWTH = 25;
/** Linear is not enough: the worst text may cost this many times what an import spends reading as much ordinary CSV. */
const MAX_COST = 10;
const ORDINARY_CSV = {
  template: "action,feedback\n§",
  prefix: "",
  units: ["npm run task№,it was not found\n"],
  suffix: "",
};
/** Below this a time is mostly noise, so growth is counted from here. */
const NOISE_FLOOR_MS = 0.5;
/** How many of the slowest texts, and of those that grew most, are timed again with care. */
const FINALISTS = 4;

/** The parsers are not exported by the package, so they are bundled from source. */
async function loadParsers() {
  const outfile = projectPath(`node_modules/.cache/mistake-memory/fuzz-${process.pid}.mjs`);
  await build({
    entryPoints: [projectPath("test/fuzz/properties.ts")],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    external: ["better-sqlite3", "onnxruntime-node", "sqlite-vec", "undici", "pg"],
    banner: { js: 'import { createRequire as make } from "node:module"; const require = make(import.meta.url);' },
  });
  return import(pathToFileURL(outfile)).finally(() => rmSync(outfile));
}

export async function fuzzing({ scale, seed, parserFilter }) {
  const { FUZZ_TARGETS, fuzz } = await loadParsers();
  const rows = [];
  for (const parser of FUZZ_TARGETS.filter(({ name }) => name.includes(parserFilter))) {
    const numRuns = Math.ceil(RUNS * scale);
    const failure = await fuzz(parser, { seed, numRuns }).catch((error) => error);
    if (failure)
      console.error(`${parser.name}: ${failure.message.slice(0, 700)}\n${failure.cause?.stack.slice(0, 700)}`);
    rows.push({ parser: parser.name, inputs: numRuns, ok: !failure });
  }
  return rows;
}

export async function growth({ scale, random, parserFilter }) {
  const { FUZZ_TARGETS, fillTemplate, fragmentsOf } = await loadParsers();
  const rows = [];
  for (const parser of FUZZ_TARGETS.filter(({ name }) => name.includes(parserFilter))) {
    console.error(parser.name);
    const timed = async (shape, size, tries, { run } = parser) => {
      let best = Number.POSITIVE_INFINITY;
      for (let left = tries; left > 0 && !(left < tries && best > 500); left--) {
        // A little longer each time, since a parser may remember its last results.
        const input = fillTemplate(shape.template, textOf(shape, size / shape.template.match(/[§¶]/g).length, left));
        const before = process.cpuUsage();
        await run(input);
        const { user, system } = process.cpuUsage(before);
        best = Math.min(best, (user + system) / 1000);
      }
      return best;
    };
    const measured = async (shape, tries, sizeFactor = 1) => {
      const [small, large] = [
        await timed(shape, SMALL * sizeFactor, tries + 1),
        await timed(shape, LARGE * sizeFactor, tries),
      ];
      return { shape, small, large, growth: large / Math.max(small, NOISE_FLOOR_MS) };
    };

    // Every text is tried once, at a quarter of the size. Those that took longest, or grew most, are then timed with
    // care.
    const tried = [];
    for (const shape of shapesOf(parser, fragmentsOf(parser), TEXTS * scale, random))
      tried.push(await measured(shape, 1, 1 / 4));
    const worst = (list, by, count) => list.toSorted((a, b) => b[by] - a[by]).slice(0, count);
    const finals = [];
    for (const { shape } of new Set(["growth", "large"].flatMap((by) => worst(tried, by, FINALISTS))))
      finals.push(await measured(shape, 4));
    const csv = FUZZ_TARGETS.find(({ name }) => name === "import: CSV");
    const ordinary = await timed(ORDINARY_CSV, LARGE, 8, csv);
    for (const { shape, small, large, growth } of finals)
      if (growth > MAX_GROWTH || large > MAX_COST * ordinary)
        console.error(
          `  ${round(small)} ms, then ${round(large)} ms: ${JSON.stringify({ ...shape, template: shape.template.slice(0, 40) })}`,
        );

    const maxOf = (by) => worst(finals, by, 1)[0][by];
    rows.push({
      parser: parser.name,
      texts: tried.length,
      "worst ms at 6 kB": round(maxOf("small")),
      "at 60 kB": round(maxOf("large")),
      "worst growth": round(maxOf("growth")),
      "times ordinary CSV": round(maxOf("large") / ordinary),
      "bounded by": parser.boundedBy ?? "",
      ok: maxOf("growth") <= MAX_GROWTH && maxOf("large") <= MAX_COST * ordinary,
    });
  }
  return rows;
}

/** Hostile text is a prefix, one or two units repeated many times, and a suffix that spoils the match. */
function* shapesOf({ templates = ["§"] }, fragments, count, random) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const some = (max) => Array.from({ length: 1 + Math.floor(random() * max) }, () => pick(fragments)).join("");
  for (let at = 0; at < count; at++) {
    // Every second text repeats a single fragment. These go through the fragments in order, with the next template on
    // each lap.
    const [turn, lap] = [(at / 2) % fragments.length, Math.floor(at / 2 / fragments.length)];
    const units = at % 2 === 0 ? [fragments[turn]] : at % 3 === 0 ? [some(2), some(2)] : [some(3)];
    yield {
      template: at % 2 === 0 ? templates[(turn + lap) % templates.length] : pick(templates),
      prefix: pick(["", "a", some(2)]),
      units,
      suffix: pick(["", "!", some(1)]),
    };
  }
}

function textOf({ prefix, units, suffix }, size, extraRepeats) {
  const times = extraRepeats + size / units.join("").replaceAll("№", "1000").length;
  return prefix + units.map((unit) => unit.repeat(times)).join("") + suffix;
}
