import { setTimeout } from "node:timers/promises";
import { codeOf, messageOf } from "../../runtime/errors.js";
import { openDispatcher } from "../dispatcher.js";
import { type Endpoint, KEY_VARIABLE } from "./endpoint.js";
import { type Failure, harmless, readReply } from "./reply.js";

export type Post = (texts: string[]) => Promise<number[][] | Failure>;

/** Gives a function that makes one request. `stop` ends those under way, and closes the connections. */
export async function connect(endpoint: Endpoint, model: string, seconds: number, stop: AbortSignal): Promise<Post> {
  const { url, key } = endpoint;
  if (key && /[^ -~]/.test(key))
    throw new Error(`the embedder's key holds a character that cannot be sent; set ${KEY_VARIABLE} again`);
  const { fetch } = await import("undici");
  const dispatcher = await openDispatcher();
  stop.throwIfAborted();
  stop.addEventListener("abort", () => void dispatcher.destroy().catch(() => {}), { once: true });

  return async (texts) => {
    const signal = AbortSignal.timeout(Math.ceil(seconds * 1000));
    try {
      const response = await fetch(url, {
        method: "POST",
        headers: { "content-type": "application/json", ...(key && { authorization: `Bearer ${key}` }) },
        // OpenAI refuses an empty text.
        body: JSON.stringify({ model, input: texts.map((text) => text || " "), encoding_format: "float" }),
        // The texts go to the place that was named, and no other.
        redirect: "manual",
        dispatcher,
        signal,
      });
      return readReply(response, await response.text(), texts.length, endpoint);
    } catch (error) {
      stop.throwIfAborted();
      if (signal.aborted)
        return { problem: `gave no answer in ${seconds} s; see embedder_timeout`, remedy: "retry", timedOut: true };
      const cause = (error instanceof Error && error.cause) || error;
      const reason = harmless(messageOf(cause) || codeOf(cause), key);
      return { problem: `cannot be reached (${reason}); check that it runs, and HTTPS_PROXY`, remedy: "retry" };
    }
  };
}

const BACKOFF_MS = [250, 500, 1000];
/** No retry starts later than this after the first try: a call is waiting. */
const WINDOW_MS = 20_000;
/** How long a service that has failed is left alone. It doubles with each failure in a row. */
const REST_MS = { first: 5000, afterTimeout: 60_000, most: 300_000, mostAsked: 3_600_000 };

/** Tries again where that may help. Once it has given up, calls fail at once for a while, and then get one try each. */
export function withRetries(post: Post, stop: AbortSignal): Post {
  let down: { failure: Failure; until: number; restMs: number } | undefined;
  /** A Retry-After holds for every call, not just the one that met it. */
  let notBefore = 0;

  const giveUp = (failure: Failure): Failure => {
    // Calls that fail side by side count as one failure.
    if (down && Date.now() < down.until) return failure;
    const least = failure.timedOut ? REST_MS.afterTimeout : REST_MS.first;
    const restMs = Math.min(REST_MS.most, Math.max(least, 2 * (down?.restMs ?? 0)));
    down = { failure, restMs, until: Date.now() + Math.max(restMs, Math.min(failure.waitMs ?? 0, REST_MS.mostAsked)) };
    return failure;
  };

  return async (texts) => {
    const deadline = Date.now() + WINDOW_MS;
    for (let retries = 0; ; retries++) {
      while (Date.now() < notBefore) await setTimeout(notBefore - Date.now(), undefined, { signal: stop });
      if (down && Date.now() < down.until) return down.failure;
      const result = await post(texts);
      if (Array.isArray(result)) down = undefined;
      if (Array.isArray(result) || result.remedy === "shrink") return result;

      const backoff = BACKOFF_MS[retries];
      if (result.remedy === "none" || backoff === undefined || down) return giveUp(result);
      const next = Date.now() + Math.max(result.waitMs ?? 0, backoff * (0.5 + Math.random() / 2));
      if (next > deadline) return giveUp(result);
      notBefore = Math.max(notBefore, next);
    }
  };
}
