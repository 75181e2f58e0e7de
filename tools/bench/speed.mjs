// How fast is the server over stdio: against its peers, and as its store grows?

import { availableParallelism } from "node:os";
import { openMemory } from "../../dist/index.js";
import { loadEmbeddingTimer } from "./one-embedding.mjs";
import { inTempFolder, requireModel } from "./setup.mjs";
import { measureLongJobs } from "./speed/jobs.mjs";
import { compareWithPeers } from "./speed/peers.mjs";
import { measureScaling } from "./speed/scale.mjs";
import { realTexts } from "./speed/texts.mjs";

const PARTS = { peers: compareWithPeers, scale: measureScaling, jobs: measureLongJobs };

export async function run(options) {
  const memory = await openMemory({ store: ":memory:", model_wait: 600 });
  await requireModel(memory).finally(memory.close);
  // With as many threads as a stdio server has.
  const timeEmbedding = await loadEmbeddingTimer(Math.min(2, availableParallelism()));

  return inTempFolder(async (folder) => {
    const tables = {};
    for (const [name, part] of Object.entries(PARTS))
      if (name.includes(options.only ?? ""))
        Object.assign(tables, await part(options, realTexts(options), folder, timeEmbedding));
    return tables;
  });
}
