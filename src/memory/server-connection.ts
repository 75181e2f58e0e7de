import { readFileSync } from "node:fs";
import type { Dispatcher } from "undici";
import { type ErrorCode, errorCode, errorMessage, MemoryError } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import { openProxyDispatcher } from "../runtime/proxy-dispatcher.js";
import { GUARD_DEFAULTS } from "../settings/raw-settings.js";
import type { Settings } from "../settings/schema.js";
import { isLoopback } from "../store/location.js";
import { stripInvisible } from "../text/strip-invisible.js";

/** What became of a request that failed: it never left, the server refused it, or it may have been carried out. */
type Delivery = "unsent" | "refused" | "unknown";

export class ServerError extends MemoryError {
  constructor(
    code: ErrorCode,
    message: string,
    readonly delivery: Delivery,
    readonly retryAfterMs?: number,
  ) {
    super(code, message);
  }
}

export interface ServerConnection {
  post(route: string, body: unknown, signal?: AbortSignal): Promise<unknown>;
  stream(route: string, lastEventId?: string, signal?: AbortSignal): Promise<Dispatcher.ResponseData>;
  close(): Promise<void>;
}

export type ServerSettings = Pick<Settings, "store" | "tenant" | "token" | "token_file">;

const CONNECT_TIMEOUT_MS = 5000;
/** A purge rebuilds a project, and is the one call that may take minutes. */
const RESPONSE_TIMEOUT_MS = { purge: 3_600_000, usual: 90_000 };
const NEVER_CONNECTED = /^(?:ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|UND_ERR_CONNECT_TIMEOUT)$/;

/** An HTTP client for one server's /api routes. It follows no redirect, so the token goes to the named address and no other. */
export function connectToServer(settings: ServerSettings, log: Log): ServerConnection {
  const [base, token] = [parseAddress(settings.store), readToken(settings)];
  if (!token && settings.tenant !== GUARD_DEFAULTS.tenant)
    throw invalidSetting('A server takes the tenant from the token. Set MISTAKE_MEMORY_TOKEN, or leave "tenant" out.');
  if (token && base.protocol === "http:" && !isLoopback(base.hostname))
    log("warn", `the token goes to ${base.host} unencrypted; use https:// beyond a network that you trust`);
  let dispatcher: Promise<Dispatcher> | undefined;

  const send = async <Result>(
    route: string,
    options: Pick<Dispatcher.RequestOptions, "method" | "body" | "signal"> & { headers: Record<string, string> },
    read: (response: Dispatcher.ResponseData) => Promise<Result>,
  ): Promise<Result> => {
    try {
      dispatcher ??= openProxyDispatcher({ connect: { timeout: CONNECT_TIMEOUT_MS } });
      const response = await (await dispatcher).request({
        ...options,
        origin: base.origin,
        path: `${base.pathname.replace(/\/+$/, "")}/api/${route}`,
        headers: { ...options.headers, ...(token && { authorization: `Bearer ${token}` }) },
        headersTimeout: route === "purge" ? RESPONSE_TIMEOUT_MS.purge : RESPONSE_TIMEOUT_MS.usual,
        bodyTimeout: RESPONSE_TIMEOUT_MS.usual,
      });
      if (response.statusCode !== 200) throw await errorFromResponse(response, base);
      return await read(response);
    } catch (error) {
      if (error instanceof MemoryError) throw error;
      if (error instanceof SyntaxError) throw notOurServer(base, 200);
      const message = `${base.href} cannot be reached (${errorMessage(error) || errorCode(error)}). Check that the server runs, and --store.`;
      throw new ServerError(
        "store_unreachable",
        message,
        NEVER_CONNECTED.test(errorCode(error)) ? "unsent" : "unknown",
      );
    }
  };

  return {
    post: (route, body, signal) =>
      send(
        route,
        { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body), signal },
        (response) => response.body.json(),
      ),
    stream: (route, lastEventId, signal) =>
      send(
        route,
        { method: "GET", headers: lastEventId ? { "last-event-id": lastEventId } : {}, signal },
        async (it) => it,
      ),
    close: async () => (await dispatcher)?.destroy(),
  };
}

async function errorFromResponse(
  { statusCode, headers, body }: Dispatcher.ResponseData,
  base: URL,
): Promise<ServerError> {
  const { error } = ((await body.json().catch(() => undefined)) ?? {}) as { error?: Record<string, unknown> };
  const delivery = statusCode > 501 ? "unknown" : "refused";
  const retryAfterMs = Number(headers["retry-after"]) * 1000 || undefined;
  if (typeof error?.code === "string" && typeof error.message === "string")
    return new ServerError(error.code as ErrorCode, stripInvisible(error.message), delivery, retryAfterMs);
  // The body is not one of our errors, so the answer came from a proxy, or from some other server.
  if (statusCode === 429)
    return new ServerError("rate_limited", `${base.href} asks for fewer requests.`, delivery, retryAfterMs);
  if (statusCode === 413) return new ServerError("too_large", `${base.href} takes no request this large.`, delivery);
  if (delivery === "refused") return notOurServer(base, statusCode);
  return new ServerError("store_unreachable", `${base.href} is down (HTTP ${statusCode}). Try again soon.`, delivery);
}

const notOurServer = (base: URL, status: number): ServerError =>
  new ServerError(
    "store_foreign",
    `${base.href} does not answer as mistake-memory does (HTTP ${status}). Pass --store with the server's own address.`,
    "refused",
  );

const invalidSetting = (message: string): MemoryError => new MemoryError("invalid_setting", message);

export function parseAddress(store: string): URL {
  const url = URL.canParse(store) ? new URL(store) : undefined;
  if (!url) throw invalidSetting('The setting "store" is not a valid address. Write it as https://host[:port][/path].');
  if (url.username || url.password || url.search)
    throw invalidSetting("A server's address takes no password or query. Give its token in MISTAKE_MEMORY_TOKEN.");
  // People often paste the address that MCP clients are given, such as https://host/mcp.
  url.pathname = url.pathname.replace(/\/(?:mcp|sse)\/?$/, "");
  return url;
}

export function readToken({ token, token_file }: ServerSettings): string | undefined {
  let text = token;
  try {
    if (token_file) text = readFileSync(token_file, "utf8");
  } catch (error) {
    throw invalidSetting(`The token file cannot be read (${errorCode(error)}). Check the path in --token-file.`);
  }
  if (text === undefined || /^[!-~]+$/.test(text.trim())) return text?.trim();
  throw invalidSetting(
    `${token_file ?? "MISTAKE_MEMORY_TOKEN"} must hold the token alone, as \`token create\` printed it.`,
  );
}
