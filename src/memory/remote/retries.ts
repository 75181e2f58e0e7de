import { setTimeout } from "node:timers/promises";
import type { Method } from "../../schemas/methods.js";
import { ServerError } from "./connection.js";

/** Enough for a proxy to pass over a dead replica, or for a database to restart. */
const PAUSES_MS = [50, 200, 750, 2000];
const MOST_RATE_WAITS = 10;
const LONGEST_RATE_WAIT_MS = 60_000;

/** An agent waits for these two on every step, and can go on without them. */
const HURRIED: readonly Method[] = ["check", "observe"];
/** These have no key by which a server would know them again. */
const ONCE_ONLY: readonly Method[] = ["prune", "purge"];

/** Sends a request again while that may help and can do no harm. */
export async function persistently<Result>(method: Method, send: () => Promise<Result>): Promise<Result> {
  const pauses = HURRIED.includes(method) ? PAUSES_MS.slice(0, 1) : [...PAUSES_MS];
  for (let waits = 0; ; ) {
    try {
      return await send();
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
      const { code, retryAfterMs = 1000, fate } = error;
      let pause: number | undefined;
      if (code === "rate_limited") pause = waits++ < MOST_RATE_WAITS ? retryAfterMs : undefined;
      else if (fate === "unsent" || (fate === "unknown" && !ONCE_ONLY.includes(method))) pause = pauses.shift();
      if (pause === undefined || pause > LONGEST_RATE_WAIT_MS) throw error;
      await setTimeout(pause * (1 + Math.random() / 4));
    }
  }
}
