import { setImmediate as nextTurn, setTimeout } from "node:timers/promises";

const SLICE_MS = 20;

/** Since when the event loop has not turned, as far as `giveWay` has seen. */
let busySince: number | undefined;

/**
 * Lets the event loop turn if it has been kept from that for a while. SQLite answers at once, so a loop of awaits on it
 * would otherwise shut out every request, timer and signal until its end.
 */
export async function giveWay(): Promise<void> {
  if (busySince === undefined) {
    busySince = performance.now();
    void nextTurn().then(() => {
      busySince = undefined;
    });
  } else if (performance.now() - busySince >= SLICE_MS) await nextTurn();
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
