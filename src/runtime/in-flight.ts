import { MemoryError } from "./errors.js";

export interface InFlightCalls {
  run<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Refuses new work, and resolves once the rest has ended. */
  drain(): Promise<void>;
}

/** Tracks the calls to a memory that are still running, so that closing it can wait for them. */
export function trackInFlight(): InFlightCalls {
  const running = new Set<Promise<unknown>>();
  let closed = false;
  return {
    async run(work) {
      if (closed) throw new MemoryError("closed", "This memory is closed. Open it again with openMemory.");
      const result = work();
      running.add(result);
      return result.finally(() => running.delete(result));
    },
    async drain() {
      closed = true;
      await Promise.allSettled(running);
    },
  };
}
