// The parsers in test/fuzz: their properties on many more inputs, and their time on hostile text at two sizes.
import { rmSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";
import { round } from "../data.mjs";

const RUNS = 5000;
const TEXTS = 500;
const [SMALL, LARGE] = [6000, 60_000];
/** Linear is 10 and quadratic 100. The slack is for caches and garbage collection. */
const MOST_GROWTH = 25;
/** Below this a time is mostly noise, so growth is counted from here. */
const FLOOR_MS = 0.5;
const FINALISTS = 4;

const inProject = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** The parsers are not exported by the package, so they are bundled from source. */
async function load() {
  const outfile = inProject(`node_modules/.cache/mistake-memory/fuzz-${process.pid}.mjs`);
  await build({
    entryPoints: [inProject("test/fuzz/properties.ts")],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    external: ["better-sqlite3", "onnxruntime-node", "sqlite-vec", "undici", "pg"],
    banner: { js: 'import { createRequire as make } from "node:module"; const require = make(import.meta.url);' },
  });
  return import(pathToFileURL(outfile)).finally(() => rmSync(outfile));
}

export async function fuzzing({ scale, seed, named }) {
  const { PARSERS, fuzz } = await load();
  const rows = [];
  for (const parser of PARSERS.filter(({ name }) => name.includes(named))) {
    const numRuns = Math.ceil(RUNS * scale);
    const failure = await fuzz(parser, { seed, numRuns }).catch((error) => error);
    if (failure)
      console.error(`${parser.name}: ${failure.message.slice(0, 700)}\n${failure.cause?.stack.slice(0, 700)}`);
    rows.push({ parser: parser.name, inputs: numRuns, ok: !failure });
  }
  return rows;
}

export async function growth({ scale, random, named }) {
  const { PARSERS, inputOf, piecesOf } = await load();
  const rows = [];
  for (const parser of PARSERS.filter(({ name }) => name.includes(named))) {
    console.error(parser.name);
    const timed = async (shape, size, tries) => {
      let best = Number.POSITIVE_INFINITY;
      for (let left = tries; left > 0 && !(left < tries && best > 500); left--) {
        // A little longer each time, since a parser may remember its last results.
        const input = inputOf(shape.form, textOf(shape, size / shape.form.match(/[§¶]/g).length, left));
        const before = process.cpuUsage();
        await parser.run(input);
        const { user, system } = process.cpuUsage(before);
        best = Math.min(best, (user + system) / 1000);
      }
      return best;
    };
    const measured = async (shape, tries, share = 1) => {
      const [small, large] = [await timed(shape, SMALL * share, tries + 1), await timed(shape, LARGE * share, tries)];
      return { shape, small, large, growth: large / Math.max(small, FLOOR_MS) };
    };

    // Every text is tried once, at a quarter of the size. Those that took longest, or grew most, are then timed with care.
    const tried = [];
    for (const shape of shapesOf(parser, piecesOf(parser), TEXTS * scale, random))
      tried.push(await measured(shape, 1, 1 / 4));
    const worst = (list, by, count) => list.toSorted((a, b) => b[by] - a[by]).slice(0, count);
    const finals = [];
    for (const { shape } of new Set(["growth", "large"].flatMap((by) => worst(tried, by, FINALISTS))))
      finals.push(await measured(shape, 4));
    for (const { shape, small, large, growth } of finals)
      if (growth > MOST_GROWTH)
        console.error(
          `  ${round(small)} ms, then ${round(large)} ms: ${JSON.stringify({ ...shape, form: shape.form.slice(0, 40) })}`,
        );

    const most = (by) => worst(finals, by, 1)[0][by];
    rows.push({
      parser: parser.name,
      texts: tried.length,
      "worst ms at 6 kB": round(most("small")),
      "at 60 kB": round(most("large")),
      "worst growth": round(most("growth")),
      "bounded by": parser.cap ?? "",
      ok: most("growth") <= MOST_GROWTH,
    });
  }
  return rows;
}

/** Hostile text is a lead, one or two scraps repeated many times, and an end that spoils the match. */
function* shapesOf({ forms = ["§"] }, pieces, count, random) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const some = (most) => Array.from({ length: 1 + Math.floor(random() * most) }, () => pick(pieces)).join("");
  for (let at = 0; at < count; at++) {
    // Every other text is one piece alone, each in turn, and in the next form each time round.
    const [turn, lap] = [(at / 2) % pieces.length, Math.floor(at / 2 / pieces.length)];
    const units = at % 2 === 0 ? [pieces[turn]] : at % 3 === 0 ? [some(2), some(2)] : [some(3)];
    yield {
      form: at % 2 === 0 ? forms[(turn + lap) % forms.length] : pick(forms),
      lead: pick(["", "a", some(2)]),
      units,
      end: pick(["", "!", some(1)]),
    };
  }
}

function textOf({ lead, units, end }, size, more) {
  const times = more + size / units.join("").replaceAll("№", "1000").length;
  return lead + units.map((unit) => unit.repeat(times)).join("") + end;
}
