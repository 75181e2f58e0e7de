// Tries to break the built product, and exits with 1 if any row is not ok. docs/benchmarks.md describes each part.

import { crowd } from "./faults/crowd.mjs";
import { cursors } from "./faults/cursors.mjs";
import { damage } from "./faults/damage.mjs";
import { disk } from "./faults/disk.mjs";
import { fuzzing, growth } from "./faults/fuzz.mjs";
import { exits, kills } from "./faults/kills.mjs";
import { migration } from "./faults/migration.mjs";
import { observations } from "./faults/observations.mjs";
import { outage } from "./faults/outage.mjs";
import { reimport } from "./faults/reimport.mjs";
import { steps } from "./faults/steps.mjs";
import { storeSize } from "./faults/store-size.mjs";
import { projectPath, seededRandom } from "./faults/stores.mjs";
import { inTempFolder } from "./setup.mjs";

const PARTS = {
  kills,
  exits,
  disk,
  damage,
  observations,
  fuzz: fuzzing,
  growth,
  steps,
  reimport,
  size: storeSize,
  outage,
  crowd,
  cursors,
  migration,
};

export async function run({ only = "", scale = "1", seed = "1" }) {
  // As in `--only growth:Markdown`.
  const [part, parserFilter = ""] = only.split(/:(.*)/);
  if ((part && !Object.hasOwn(PARTS, part)) || !(Number(scale) > 0) || !/^\d+$/.test(seed)) {
    console.error(
      `--only takes one of ${Object.keys(PARTS).join(", ")}; --scale a number over 0; --seed a whole number.`,
    );
    process.exit(2);
  }
  const options = { parserFilter, scale: Number(scale), seed: Number(seed) };
  return inTempFolder((home) => runParts(part ? [part] : Object.keys(PARTS), { home, ...options }));
}

async function runParts(names, options) {
  const { home, seed } = options;
  const models = process.env.MISTAKE_MEMORY_MODEL_DIR ?? projectPath("node_modules/.cache/mistake-memory/models");
  for (const name of Object.keys(process.env))
    if (/^(?:MISTAKE_MEMORY_|XDG_|CLAUDE|CODEX|GEMINI)/.test(name)) delete process.env[name];
  Object.assign(process.env, { HOME: home, USERPROFILE: home, MISTAKE_MEMORY_MODEL_DIR: models });

  const tables = {};
  for (const name of names) {
    console.error(`${name}…`);
    const rows = await PARTS[name]({ ...options, random: seededRandom(seed) });
    if (rows.length === 0 || rows.some(({ ok }) => ok === false)) process.exitCode = 1;
    tables[name] = rows;
  }
  return tables;
}
