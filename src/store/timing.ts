import { setImmediate as nextTurn, setTimeout } from "node:timers/promises";

/** How long work may keep the event loop blocked before it yields. */
const MAX_BLOCKING_MS = 20;

/** When the current burst of synchronous work began. It is cleared at the next turn of the event loop. */
let busySince: number | undefined;

/**
 * Yields to the event loop if it has been blocked for `MAX_BLOCKING_MS`, and otherwise returns at once. SQLite answers
 * synchronously, so a loop of awaits on it would otherwise block every request, timer and signal until its end.
 */
export async function yieldToEventLoop(): Promise<void> {
  if (busySince === undefined) {
    busySince = performance.now();
    void nextTurn().then(() => {
      busySince = undefined;
    });
  } else if (performance.now() - busySince >= MAX_BLOCKING_MS) await nextTurn();
}

/** Calls `succeeds` every `intervalMs` until it gives true. False if the time ran out first. */
export async function pollUntil(
  succeeds: () => Promise<boolean>,
  timeoutMs: number,
  intervalMs: number,
): Promise<boolean> {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await setTimeout(intervalMs))
    if (await succeeds()) return true;
  return false;
}
