import { setTimeout } from "node:timers/promises";
import * as z from "zod";
import { errorCode, errorMessage, MemoryError } from "../../runtime/errors.js";
import { parseJson } from "../../runtime/json.js";
import { openProxyDispatcher } from "../../runtime/proxy-dispatcher.js";
import { clip } from "../../text/clip.js";
import { redact } from "../../text/redact.js";
import { sanitize } from "../../text/sanitize.js";
import { type ResponseHeaders, retryAfterMs } from "../retry-after.js";

const KEY_VARIABLE = "MISTAKE_MEMORY_EMBEDDER_KEY";

interface Endpoint {
  url: URL;
  /** The URL for messages: a query may hold a secret. */
  displayUrl: string;
  key: string | undefined;
}

/** Where to post, and with which key. OpenAI's own variable is never sent to anyone else. */
export function resolveEndpoint(base: string, env: Record<string, string | undefined>): Endpoint {
  const url = URL.canParse(base) ? new URL(base) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) throw badUrl("must be a URL such as http://localhost:11434/v1");
  if (url.username || url.password) throw badUrl(`must not hold a password. Put the key in ${KEY_VARIABLE}`);
  url.pathname = `${url.pathname.replace(/(?:\/embeddings)?\/*$/, "")}/embeddings`;

  const openaiKey = url.origin === "https://api.openai.com" ? env.OPENAI_API_KEY : undefined;
  return {
    url,
    displayUrl: url.origin + url.pathname,
    key: env[KEY_VARIABLE]?.trim() || openaiKey?.trim() || undefined,
  };
}

const badUrl = (problem: string): MemoryError =>
  new MemoryError("invalid_setting", `The setting "embedder_url" ${problem}.`);

export type Post = (texts: string[]) => Promise<number[][] | Failure>;

/** Gives a function that makes one request. `stop` ends those in flight, and closes the connections. */
export async function connect(
  endpoint: Endpoint,
  model: string,
  timeoutSeconds: number,
  stop: AbortSignal,
): Promise<Post> {
  const { url, key } = endpoint;
  if (key && /[^ -~]/.test(key))
    throw new Error(`the embedder's key holds a character that cannot be sent; set ${KEY_VARIABLE} again`);
  const { fetch } = await import("undici");
  const dispatcher = await openProxyDispatcher();
  stop.throwIfAborted();
  stop.addEventListener("abort", () => void dispatcher.destroy().catch(() => {}), { once: true });

  const post = async (texts: string[], encoding_format?: "float"): ReturnType<Post> => {
    const signal = AbortSignal.timeout(Math.ceil(timeoutSeconds * 1000));
    try {
      const response = await fetch(url, {
        method: "POST",
        headers: { "content-type": "application/json", ...(key && { authorization: `Bearer ${key}` }) },
        // OpenAI refuses an empty text.
        body: JSON.stringify({ model, input: texts.map((text) => redact(text) || " "), encoding_format }),
        // The texts go to the configured URL, and to no other.
        redirect: "manual",
        dispatcher,
        signal,
      });
      return readReply(response, await response.text(), texts.length, endpoint);
    } catch (error) {
      stop.throwIfAborted();
      if (signal.aborted)
        return {
          problem: `gave no answer in ${timeoutSeconds} s; see embedder_timeout`,
          remedy: "retry",
          timedOut: true,
        };
      const cause = (error instanceof Error && error.cause) || error;
      const reason = safeForLog(errorMessage(cause) || errorCode(cause), key);
      return { problem: `cannot be reached (${reason}); check that it runs, and HTTPS_PROXY`, remedy: "retry" };
    }
  };

  // "float" is OpenAI's default. Some services need it said (ModelScope), and some refuse it (Voyage AI).
  let refusesFormat = false;
  return async (texts) => {
    if (refusesFormat) return post(texts);
    const result = await post(texts, "float");
    if (Array.isArray(result) || !result.namesFormat) return result;
    const without = await post(texts);
    if (Array.isArray(without)) refusesFormat = true;
    // An error about something else may name the field too, by quoting the request.
    return Array.isArray(without) || !without.namesFormat ? without : result;
  };
}

const BACKOFF_MS = [250, 500, 1000];
/** No retry starts later than this after the first try: a call is waiting. */
const RETRY_WINDOW_MS = 20_000;
/** How long a service that has failed is left alone. It doubles with each failure in a row. */
const COOLDOWN_MS = { first: 5000, afterTimeout: 60_000, max: 300_000, maxRetryAfter: 3_600_000 };

/** Tries again where that may help. Once it has given up, calls fail at once for a while, and then get one try each. */
export function withRetries(post: Post, stop: AbortSignal): Post {
  let outage: { failure: Failure; until: number; cooldownMs: number } | undefined;
  /** A Retry-After holds for every call, not just the one that met it. */
  let notBefore = 0;

  const giveUp = (failure: Failure): Failure => {
    // Concurrent calls that fail count as one failure.
    if (outage && Date.now() < outage.until) return failure;
    const minMs = failure.timedOut ? COOLDOWN_MS.afterTimeout : COOLDOWN_MS.first;
    const cooldownMs = Math.min(COOLDOWN_MS.max, Math.max(minMs, 2 * (outage?.cooldownMs ?? 0)));
    outage = {
      failure,
      cooldownMs,
      until: Date.now() + Math.max(cooldownMs, Math.min(failure.retryAfterMs ?? 0, COOLDOWN_MS.maxRetryAfter)),
    };
    return failure;
  };

  return async (texts) => {
    const deadline = Date.now() + RETRY_WINDOW_MS;
    for (let retries = 0; ; retries++) {
      while (Date.now() < notBefore) await setTimeout(notBefore - Date.now(), undefined, { signal: stop });
      if (outage && Date.now() < outage.until) return outage.failure;
      const result = await post(texts);
      if (Array.isArray(result)) outage = undefined;
      if (Array.isArray(result) || result.remedy === "shrink") return result;

      const backoff = BACKOFF_MS[retries];
      if (result.remedy === "none" || backoff === undefined || outage) return giveUp(result);
      const next = Date.now() + Math.max(result.retryAfterMs ?? 0, backoff * (0.5 + Math.random() / 2));
      if (next > deadline) return giveUp(result);
      notBefore = Math.max(notBefore, next);
    }
  };
}

/** Why a request gave no vectors, and what may help: the same request again, less in it, or nothing. */
interface Failure {
  problem: string;
  remedy: "retry" | "shrink" | "none";
  /** How long the service asked to be left alone. */
  retryAfterMs?: number | undefined;
  timedOut?: true;
  /** The error mentions `encoding_format`. */
  namesFormat?: boolean;
}

const VectorsBody = z.object({
  data: z.array(z.object({ index: z.int().optional(), embedding: z.array(z.number()).min(1) })),
});
/** OpenAI and Ollama send an object, LM Studio a string. */
const ErrorBody = z.object({ error: z.union([z.string(), z.object({ message: z.string() })]) });

const INPUT_TOO_LARGE =
  /too (?:long|large|many (?:tokens|inputs))|context (?:length|size)|batch size|max(?:imum)?\b.*tokens/i;
const CHECK_SETTINGS_ADVICE = "check embedder_model, and embedder_url, which mostly ends in /v1";

/** The first row that fits an answer counts. Some servers give a 500 for a text that is too long. */
const ERROR_REPLIES: ReadonlyArray<{ status: RegExp; body?: RegExp; remedy: Failure["remedy"]; advice: string }> = [
  { status: /40[13]/, remedy: "none", advice: `check the key in ${KEY_VARIABLE}` },
  { status: /429/, body: /insufficient_quota/, remedy: "none", advice: "check the account's credit" },
  { status: /413/, remedy: "shrink", advice: "check the service's limits" },
  { status: /400|422|500/, body: INPUT_TOO_LARGE, remedy: "shrink", advice: "check the model's limits" },
  { status: /40[89]|429|5(?!01)\d\d/, remedy: "retry", advice: "it will be asked again later" },
];

/** The vectors in the order of the texts, or why there are none. */
function readReply(
  { status, headers }: { status: number; headers: ResponseHeaders },
  body: string,
  count: number,
  { key }: Endpoint,
): number[][] | Failure {
  const json = parseJson(body);
  const items = status < 300 ? VectorsBody.safeParse(json).data?.data : undefined;
  if (items) {
    const byIndex = new Map(items.map(({ index, embedding }, at) => [index ?? at, embedding]));
    const vectors = Array.from({ length: count }, (_, at) => byIndex.get(at)).filter((vector) => vector !== undefined);
    if (vectors.length === count && items.length === count) return vectors;
    return { problem: `did not give one vector for each text; ${CHECK_SETTINGS_ADVICE}`, remedy: "none" };
  }

  const error = ErrorBody.safeParse(json).data?.error;
  const message = (typeof error === "object" ? error.message : error) ?? "";
  // A refusal of a key tends to quote a part of it.
  const quoted = status === 401 || status === 403 ? "" : safeForLog(message, key);
  const row = ERROR_REPLIES.find((answer) => answer.status.test(String(status)) && (answer.body?.test(body) ?? true));
  return {
    problem: `answered ${status}${status < 300 ? " with no vectors" : ""}${quoted && ` (${quoted})`}; ${row?.advice ?? CHECK_SETTINGS_ADVICE}`,
    remedy: row?.remedy ?? "none",
    retryAfterMs: retryAfterMs(headers),
    namesFormat: status >= 400 && body.includes("encoding_format"),
  };
}

/** Redacts and shortens a service's message, so that it can be logged. */
function safeForLog(text: string, key: string | undefined): string {
  return clip(sanitize(key ? text.replaceAll(key, "[REDACTED]") : text).replace(/\s+/g, " "), 200);
}
