import type { IncomingMessage, ServerResponse } from "node:http";
import { MemoryError } from "../runtime/errors.js";
import { checkDepth, MAX_REQUEST_BYTES, REQUEST_TOO_LARGE } from "../schemas/limits.js";
import type { Caller } from "./caller.js";

export type Route = (request: IncomingMessage, response: ServerResponse, url: URL, caller: Caller) => Promise<void>;

/** By method and path, as in "GET /healthz". */
export type Routes = Record<string, Route>;
export type OpenRoutes = Record<
  string,
  (request: IncomingMessage, response: ServerResponse, url: URL) => Promise<void>
>;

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
  let body: unknown;
  try {
    body = JSON.parse(Buffer.concat(chunks).toString().trim() || "{}");
  } catch {
    throw new MemoryError("invalid_argument", "The body is not valid JSON.");
  }
  checkDepth("The request", body);
  return body;
}
