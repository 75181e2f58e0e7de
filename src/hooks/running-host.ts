import { mayHaveFailed } from "../blame/culprits.js";
import { sanitizeResult } from "../calls/raw-calls.js";
import type { HookEvent } from "../clients/hook-adapter.js";
import type { EmbeddingModel } from "../embedding/model.js";
import type { Store } from "../store/store.js";
import { openStoreForHooks } from "./answer.js";
import type { HookHost } from "./host.js";

/** Long enough for the client's other hooks of the same call to come and go. The model then takes far longer. */
const LEARNING_DELAY_MS = 15;

export interface RunningHost extends HookHost {
  /** Learns from all that is waiting. */
  flush(): Promise<void>;
  close(): Promise<void>;
}

/**
 * The host for a process that answers many events. It has a connection of its own, which gives up on a lock within a
 * second, and never queues behind a long call. There is more than one only if config.json comes to name another store.
 */
export function createRunningHost(onError: (error: unknown) => void, model?: EmbeddingModel): RunningHost {
  const opened = new Map<string, Promise<Store>>();
  const waiting: (() => Promise<unknown>)[] = [];
  let learning: Promise<unknown> = Promise.resolve();

  const flush = async (): Promise<void> => {
    for (const learn of waiting.splice(0)) learning = learning.then(learn).catch(onError);
    await learning;
  };
  return {
    model,
    flush,
    // The guard has nothing to say after a call that plainly worked, so this replies first and learns from the call
    // just after. Any other event waits until that is done, and so sees the same state as it would have.
    async schedule(event, advise) {
      if (!bringsOnlySuccesses(event)) return flush().then(() => advise({ ...event, quietAfterSuccess: true }));
      waiting.push(() => advise({ ...event, mute: true }));
      setTimeout(flush, LEARNING_DELAY_MS);
      return undefined;
    },
    async openStore(settings) {
      const key = JSON.stringify([settings.store, settings.tenant, settings.durability]);
      const opening = opened.get(key) ?? openStoreForHooks(settings);
      opened.set(key, opening);
      opening.catch(() => opened.delete(key));
      return { ...(await opening), close: async () => {} };
    },
    async close() {
      await flush();
      await Promise.allSettled([...opened.values()].map(async (store) => (await store).close()));
    },
  };
}

function bringsOnlySuccesses({ call, prompt, start, finish, results = [] }: HookEvent): boolean {
  return !call && !prompt && !start && !finish && !results.map(sanitizeResult).some(mayHaveFailed);
}
