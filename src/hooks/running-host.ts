import type { EmbeddingModel } from "../embedding/model.js";
import type { Store } from "../store/store.js";
import { openStoreForHooks } from "./answer.js";
import { createDeferredLearning, type DeferredLearning } from "./deferred-learning.js";
import type { HookHost } from "./host.js";

export type RunningHost = HookHost & DeferredLearning & { close(): Promise<void> };

/**
 * The host for a process that answers many events. It has a connection of its own, which gives up on a lock within a
 * second, and never queues behind a long call. There is more than one only if config.json comes to name another store.
 */
export function createRunningHost(onError: (error: unknown) => void, model?: EmbeddingModel): RunningHost {
  const opened = new Map<string, Promise<Store>>();
  const learning = createDeferredLearning(onError);
  return {
    ...learning,
    model,
    async openStore(settings) {
      const key = JSON.stringify([settings.store, settings.tenant, settings.durability]);
      const opening = opened.get(key) ?? openStoreForHooks(settings);
      opened.set(key, opening);
      opening.catch(() => opened.delete(key));
      return { ...(await opening), close: async () => {} };
    },
    async close() {
      await learning.flush();
      await Promise.allSettled([...opened.values()].map(async (store) => (await store).close()));
    },
  };
}
