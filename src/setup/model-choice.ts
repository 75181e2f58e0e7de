import { join } from "node:path";
import { readModelFolder } from "../embedding/model-folder.js";
import { errorMessage, MemoryError } from "../runtime/errors.js";
import { loadSettings } from "../settings/load.js";
import { userFolders } from "../settings/machine.js";
import { isModelFolder } from "../settings/model-name.js";

/** Throws if `init` would write a model folder that cannot be used. */
export function checkModelFolder(given: Record<string, unknown>): void {
  const { embedder, model } = loadSettings(given);
  try {
    if (embedder === "local" && model && isModelFolder(model)) readModelFolder(model);
  } catch (cause) {
    throw new MemoryError("invalid_setting", `The model cannot be used: ${errorMessage(cause)}.`, { cause });
  }
}

/** A command that runs with another model embeds the whole store again, and the clients' flags do not reach it. */
export function modelAdvice(given: Record<string, unknown>): string[] {
  const { embedder, model } = loadSettings(given);
  if (embedder !== "local" || !given.model) return [];
  const config = join(userFolders().config, "config.json");
  return [
    `Put "model": ${JSON.stringify(model)} in ${config}, so that your own commands use it too. Then run \`mistake-memory doctor --embed\`.`,
  ];
}
