import { mayHaveFailed } from "../blame/culprits.js";
import { sanitizeResult } from "../calls/raw-calls.js";
import type { HookEvent } from "../clients/hook-adapter.js";
import type { HookHost } from "./host.js";

/** Long enough for the client's other hooks of the same call to come and go. The model then takes far longer. */
const DELAY_MS = 15;

export interface DeferredLearning {
  schedule: NonNullable<HookHost["schedule"]>;
  /** Learns from all that is waiting. */
  flush(): Promise<void>;
}

/**
 * The guard has nothing to say after a call that plainly worked, so a running server replies first and learns from the
 * call just after. Any other event waits until that is done, and so sees the same state as it would have.
 */
export function createDeferredLearning(onError: (error: unknown) => void): DeferredLearning {
  const waiting: (() => Promise<unknown>)[] = [];
  let learning: Promise<unknown> = Promise.resolve();

  const flush = async (): Promise<void> => {
    for (const learn of waiting.splice(0)) learning = learning.then(learn).catch(onError);
    await learning;
  };
  return {
    flush,
    async schedule(event, advise) {
      if (!bringsOnlySuccesses(event)) return flush().then(() => advise({ ...event, quietAfterSuccess: true }));
      waiting.push(() => advise({ ...event, mute: true }));
      setTimeout(flush, DELAY_MS);
      return undefined;
    },
  };
}

function bringsOnlySuccesses({ call, prompt, start, finish, results = [] }: HookEvent): boolean {
  return !call && !prompt && !start && !finish && !results.map(sanitizeResult).some(mayHaveFailed);
}
