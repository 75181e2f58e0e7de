import type { HookEvent } from "../clients/adapter.js";
import { MODEL_ID, missingFiles } from "../embedding/model-files.js";
import { betweenCalls } from "../guard/between-calls.js";
import type { CallSite } from "../guard/workspace.js";
import { assemble } from "../memory/local.js";
import type { Settings } from "../settings/schema.js";
import { getMeta } from "../store/queries/meta.js";
import type { Store } from "../store/store.js";

/** How long a prompt waits for pending lessons to be embedded. What is left is done by the next. */
const CATCH_UP_MS = 1500;

/** `betweenCalls`, on a memory that lasts for this one event. */
export async function inOwnMemory(
  store: Store,
  settings: Settings,
  site: CallSite,
  event: HookEvent,
): Promise<string[]> {
  const embeds = event.prompt !== undefined && !event.mute && (await modelIsAtHand(store, settings));
  const local = assemble(
    store,
    { ...settings, embedder: embeds ? "local" : "none" },
    { patienceMs: CATCH_UP_MS, alone: true },
  );
  return betweenCalls(local, site, event).finally(local.finish);
}

/** Only a prompt may load the model. A hook never downloads it, and never takes a store over from another embedder. */
async function modelIsAtHand(store: Store, { embedder, model_dir }: Settings): Promise<boolean> {
  const owner = (await store.read((tx) => getMeta(tx, "embedder"))) ?? MODEL_ID;
  return embedder === "local" && owner === MODEL_ID && (await missingFiles(model_dir)).length === 0;
}
