// What a benchmark needs before it can measure: a folder to work in, and the model.
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Calls `work` with a new folder, and deletes the folder afterwards. */
export async function inTempFolder(work) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "mistake-memory-")));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Throws if the model cannot be loaded, since recall would then fall back to text search and give other figures. */
export async function requireModel(memory) {
  const { degraded_reason } = await memory.recall({ query: "is the model there" });
  if (degraded_reason) throw new Error(`The benchmark needs the model: ${degraded_reason}`);
}
