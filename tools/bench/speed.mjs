// How fast is the server over stdio: against its peers, and as its store grows?
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openMemory } from "../../dist/index.js";
import { longJobs } from "./speed/jobs.mjs";
import { againstPeers } from "./speed/peers.mjs";
import { asItGrows } from "./speed/scale.mjs";
import { realTexts } from "./speed/texts.mjs";

const PARTS = { peers: againstPeers, scale: asItGrows, jobs: longJobs };

export async function run(options) {
  const memory = await openMemory({ store: ":memory:", model_wait: 600 });
  const { degraded_reason } = await memory.recall({ query: "is the model there" }).finally(memory.close);
  if (degraded_reason) throw new Error(`The benchmark needs the model: ${degraded_reason}`);

  const folder = mkdtempSync(join(tmpdir(), "mistake-memory-"));
  const tables = {};
  try {
    for (const [name, part] of Object.entries(PARTS))
      if (name.includes(options.only ?? "")) Object.assign(tables, await part(options, realTexts(options), folder));
    return tables;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
