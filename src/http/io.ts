// Reading requests and writing responses: JSON, errors and streams.

import type { IncomingMessage, ServerResponse } from "node:http";
import { type ErrorCode, errorMessage, MemoryError } from "../runtime/errors.js";
import { parseJson } from "../runtime/json.js";
import type { Log } from "../runtime/log.js";
import { checkJsonDepth, MAX_REQUEST_BYTES, REQUEST_TOO_LARGE } from "../schemas/limits.js";

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response
    .writeHead(status, {
      "content-type": "application/json",
      "x-content-type-options": "nosniff",
      "cache-control": "no-store",
    })
    .end(JSON.stringify(body));
}

export function sendError(response: ServerResponse, status: number, code: string, message: string): void {
  if (status === 401) response.setHeader("www-authenticate", 'Bearer realm="mistake-memory"');
  if (status === 503) response.setHeader("retry-after", 1);
  sendJson(response, status, { error: { code, message } });
}

/** The body of a request, within the limits on size and depth. An empty one is an empty object. */
export async function readJson(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  // The rest is read and dropped: a client that is cut off in mid-send sees a reset, and not the reason.
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_REQUEST_BYTES) chunks.push(chunk);
    else if (size > MAX_REQUEST_BYTES * 16) break;
  }
  if (size > MAX_REQUEST_BYTES) throw new MemoryError("too_large", REQUEST_TOO_LARGE);
  const body = parseJson(Buffer.concat(chunks).toString().trim() || "{}");
  if (body === undefined) throw new MemoryError("invalid_argument", "The body is not valid JSON.");
  checkJsonDepth("The request", body);
  return body;
}

const STATUS_BY_CODE: Partial<Record<ErrorCode, number>> = {
  invalid_argument: 400,
  invalid_file: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  too_large: 413,
  rate_limited: 429,
  closed: 503,
  store_busy: 503,
  store_unreachable: 503,
  // Another replica has upgraded the store, and can take the request.
  store_too_new: 503,
};

export const statusOf = ({ code }: MemoryError): number => STATUS_BY_CODE[code] ?? 500;

const alreadyLogged = new WeakSet<MemoryError>();

/**
 * The error that a caller gets. A failure of the server's own (5xx) is logged, once. Its message may name a path or a
 * host, so with `hideDetails`, as on a server with tokens, the caller gets only the code.
 */
export function toPublicError(error: unknown, log: Log, hideDetails: boolean): MemoryError {
  const known = error instanceof MemoryError ? error : new MemoryError("internal", errorMessage(error));
  // A message about a request may quote it, and so is never logged.
  if (statusOf(known) < 500 || alreadyLogged.has(known)) return known;
  log("error", known.message, { code: known.code, stack: known === error ? undefined : (error as Error)?.stack });
  const advice = statusOf(known) === 503 ? "Try again in a moment" : "Tell whoever runs it";
  const message = hideDetails ? `The server could not do this (${known.code}). ${advice}.` : known.message;
  const publicError = new MemoryError(known.code, message);
  alreadyLogged.add(publicError);
  return publicError;
}

/** Often enough for any proxy's idle time-out, and for a revoked token to lose its streams soon. */
const HEARTBEAT_MS = 2000;

/** Keeps a stream of server-sent events open until its caller is no longer authorized. */
export function keepStreamOpen(
  response: ServerResponse,
  isAuthorized: () => Promise<boolean>,
  onClose: () => void,
): void {
  if (response.destroyed) {
    onClose();
    return;
  }
  const heartbeat = setInterval(async () => {
    if (!(await isAuthorized())) response.end();
    else if (!response.writableEnded) response.write(":\n\n");
  }, HEARTBEAT_MS).unref();
  response.on("error", () => {});
  response.on("close", () => {
    clearInterval(heartbeat);
    onClose();
  });
}
