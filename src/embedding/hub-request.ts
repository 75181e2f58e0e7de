import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { Dispatcher } from "undici";
import type { Log } from "../runtime/log.js";
import { expandHome } from "../settings/machine.js";
import { type ResponseHeaders, retryAfterMs } from "./retry-after.js";

/** The least wait before each retry of a 429. */
const BACKOFF_MS = [1000, 2000, 4000];
/** No retry starts later than this after the first try: someone may be waiting at a terminal. */
const RETRY_WINDOW_MS = 60_000;

/** The hub goes on answering 429. The message says what to do. */
export class RateLimitError extends Error {}

export class HubStatusError extends Error {
  readonly status: number;
  constructor(status: number) {
    super(`the server answered ${status}`);
    this.status = status;
  }
}

/** Whether one of Hugging Face's switches, such as HF_HUB_OFFLINE, is on. */
export const isSwitchedOn = (variable: string): boolean => /^(?:1|true|yes|on)$/i.test(process.env[variable] ?? "");

/** The body of a file on the model hub. */
export async function requestFromHub(
  url: string,
  { dispatcher, signal, log }: { dispatcher: Dispatcher; signal: AbortSignal; log: Log },
): Promise<AsyncIterable<Uint8Array>> {
  const { fetch } = await import("undici");
  const deadline = Date.now() + RETRY_WINDOW_MS;
  const backoffs = [...BACKOFF_MS];
  let token = hubToken();
  for (;;) {
    // The hub redirects to a CDN. `fetch` drops this header on a redirect to another origin.
    const headers: Record<string, string> = token ? { authorization: `Bearer ${token}` } : {};
    const response = await fetch(url, { headers, dispatcher, signal });
    if (response.ok && response.body) return response.body;
    await response.body?.cancel();

    if (token && (response.status === 401 || response.status === 403)) {
      // Most models are public, so an expired token must not keep it away.
      log("info", "the model hub refused your token; trying without it");
      token = undefined;
      continue;
    }
    if (response.status !== 429) throw new HubStatusError(response.status);

    const backoff = backoffs.shift();
    const waitMs = Math.max(requestedWaitMs(response.headers), backoff ?? 0);
    const seconds = Math.ceil(waitMs / 1000);
    if (backoff === undefined || Date.now() + waitMs > deadline) {
      const advice = token ? "" : ", or set HF_TOKEN or run `hf auth login` for a higher limit";
      throw new RateLimitError(`try again ${seconds > 0 ? `in ${seconds} s` : "later"}${advice}`);
    }
    log("info", `the model hub answered 429 (too many requests); trying again in ${seconds} s`);
    await setTimeout(waitMs, undefined, { signal });
  }
}

/** One that cannot be sent in a header is left out, since the error for it would quote it. */
function hubToken(): string | undefined {
  if (isSwitchedOn("HF_HUB_DISABLE_IMPLICIT_TOKEN")) return undefined;
  const token = process.env.HF_TOKEN?.trim() || storedToken();
  return /^[!-~]+$/.test(token) ? token : undefined;
}

/** The token that `hf auth login` saved, from where Hugging Face's own library looks for it on every system. */
function storedToken(): string {
  const { HF_TOKEN_PATH, HF_HOME, XDG_CACHE_HOME } = process.env;
  const file = HF_TOKEN_PATH || join(HF_HOME || join(XDG_CACHE_HOME || "~/.cache", "huggingface"), "token");
  try {
    return readFileSync(expandHome(file), "utf8").trim();
  } catch {
    return "";
  }
}

/** Hugging Face gives the seconds to wait as `t`, in a header such as `RateLimit: "resolvers";r=0;t=55`. */
function requestedWaitMs(headers: ResponseHeaders): number {
  return retryAfterMs(headers) ?? Number(/;\s*t=(\d+)/.exec(headers.get("ratelimit") ?? "")?.[1] ?? 0) * 1000;
}
