import type { CallSite } from "../calls/call-site.js";
import type { HookEvent } from "../clients/hook-adapter.js";
import type { LoadableEmbedder } from "../embedding/embedder.js";
import { type LocalModel, localModel } from "../embedding/local-model.js";
import type { EmbeddingModel } from "../embedding/model.js";
import type { BetweenCalls } from "../guard/advise.js";
import { betweenCalls } from "../guard/between-calls.js";
import { createLocalMemory, type LocalMemory } from "../memory/local.js";
import type { Settings } from "../settings/schema.js";
import { getMeta } from "../store/queries/meta.js";
import type { Store } from "../store/store.js";

/** How long a prompt waits for pending lessons to be embedded. The next prompt embeds the rest. */
const EMBEDDING_TIMEOUT_MS = 1500;

/** A memory that is opened for one event. before-call.cjs is built without this file. */
export async function openOwnMemory(
  store: Store,
  settings: Settings,
  site: CallSite,
  event: HookEvent,
  loadedModel?: EmbeddingModel,
): Promise<BetweenCalls & Pick<LocalMemory, "finish">> {
  const model = localModel(settings);
  const embeds =
    event.prompt !== undefined && !event.mute && settings.embedder === "local" && (await canUse(store, model));
  const embedder = embeds && loadedModel?.id === model.id() ? borrow(loadedModel, model) : undefined;
  const local = createLocalMemory(
    store,
    { ...settings, embedder: embeds ? "local" : "none" },
    { catchUpTimeoutMs: EMBEDDING_TIMEOUT_MS, noChildProcess: true, embedder },
  );
  return { ...betweenCalls(local, site, event.at), finish: local.finish };
}

/** A server's model as an embedder, so that it is neither loaded a second time nor stopped with this event. */
function borrow(model: EmbeddingModel, { multilingual, knownLetter }: LocalModel): LoadableEmbedder {
  return {
    id: model.id,
    multilingual,
    knownLetter,
    async embed(texts) {
      const vectors = await model.embed(texts);
      if (!vectors) throw new Error(model.unavailableReason);
      return texts.map((text) => vectors.get(text) ?? []);
    },
  };
}

/** Only a prompt may load the model. A hook never downloads it, and leaves the vectors of another embedder alone. */
async function canUse(store: Store, model: LocalModel): Promise<boolean> {
  const storedEmbedder = await store.read((tx) => getMeta(tx, "embedder"));
  return (storedEmbedder === undefined || storedEmbedder === model.id()) && !(await model.needsDownload());
}
