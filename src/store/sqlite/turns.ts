import { setTimeout } from "node:timers/promises";
import { giveWay } from "../pace.js";

/** Longer than a waiting process sleeps between its tries; see `whenFree`. */
const REST_MS = 12;
/** How long the write lock is left free for each millisecond that it was held. */
const REST_SHARE = 0.1;

type Turn = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** Runs work one at a time, in order, and lets new requests join the queue in between. */
export function turns(): Turn {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.catch(() => {});
    return result.finally(giveWay);
  };
}

/** SQLite keeps no queue for its write lock, so writes that follow close on each other would starve other processes. */
export function withRests(): Turn {
  let [owedMs, freedAt] = [0, 0];
  return async (write) => {
    owedMs = Math.max(0, owedMs - (performance.now() - freedAt));
    if (owedMs >= REST_MS) {
      await setTimeout(REST_MS);
      owedMs = 0;
    }
    const start = performance.now();
    return write().finally(() => {
      freedAt = performance.now();
      owedMs += (freedAt - start) * REST_SHARE;
    });
  };
}
