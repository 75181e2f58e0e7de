// Tries to break the built product, and exits with 1 if any row is not ok. docs/faults.md describes each part.
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { damage } from "./faults/damage.mjs";
import { disk } from "./faults/disk.mjs";
import { fuzzing, growth } from "./faults/fuzz.mjs";
import { exits, kills } from "./faults/kills.mjs";
import { observations } from "./faults/observations.mjs";
import { inProject, seeded } from "./faults/stores.mjs";

const PARTS = { kills, exits, disk, damage, observations, fuzz: fuzzing, growth };

export async function run({ only = "", scale = "1", seed = "1" }) {
  const [part, named = ""] = only.split(/:(.*)/);
  if ((part && !Object.hasOwn(PARTS, part)) || !(Number(scale) > 0) || !/^\d+$/.test(seed)) {
    console.error(
      `--only takes one of ${Object.keys(PARTS).join(", ")}; --scale a number over 0; --seed a whole number.`,
    );
    process.exit(2);
  }
  const home = realpathSync(mkdtempSync(join(tmpdir(), "mistake-memory-")));
  const models = process.env.MISTAKE_MEMORY_MODEL_DIR ?? inProject("node_modules/.cache/mistake-memory/models");
  for (const name of Object.keys(process.env))
    if (/^(?:MISTAKE_MEMORY_|XDG_|CLAUDE|CODEX|GEMINI)/.test(name)) delete process.env[name];
  Object.assign(process.env, { HOME: home, USERPROFILE: home, MISTAKE_MEMORY_MODEL_DIR: models });

  const tables = {};
  try {
    for (const name of part ? [part] : Object.keys(PARTS)) {
      console.error(`${name}…`);
      const rows = await PARTS[name]({
        home,
        named,
        scale: Number(scale),
        seed: Number(seed),
        random: seeded(Number(seed)),
      });
      if (rows.length === 0 || rows.some(({ ok }) => ok === false)) process.exitCode = 1;
      tables[name] = rows;
    }
  } finally {
    rmSync(home, { recursive: true, force: true });
  }
  return tables;
}
