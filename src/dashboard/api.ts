import type * as z from "zod";
import type { METHODS, Method, Reply } from "../schemas/methods.js";
import { signOut, token } from "./token.js";

export type Request<Name extends Method> = z.input<(typeof METHODS)[Name]["input"]>;

/** A request that failed, in words for the user. The status is 0 where the server never answered. */
export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const UNREACHABLE = "The server did not answer. Check that it is still running, and that you can reach it.";
const NOT_JSON = "The answer was cut short, or is not JSON. A proxy may have answered in the server's place.";
const MAX_RETRIES = 2;

/** Sends a request to `api/…`, relative so that it works under a proxy's prefix. Throws unless the answer is a success. */
export async function send(path: string, init: RequestInit, bearer = token.get()): Promise<Response> {
  const headers = { ...init.headers, ...(bearer && { authorization: `Bearer ${bearer}` }) };
  for (let retries = 0; ; retries++) {
    const response = await fetch(`api/${path}`, { ...init, headers }).catch(() => {
      throw new ApiError(0, UNREACHABLE);
    });
    if (response.ok) return response;
    const retryAfterSeconds = Number(response.headers.get("retry-after") ?? Number.NaN);
    if (response.status === 429 && retries < MAX_RETRIES && retryAfterSeconds <= 5) {
      await new Promise((resolve) => setTimeout(resolve, 1000 * retryAfterSeconds));
      continue;
    }
    if (response.status === 401 && bearer === token.get()) signOut(bearer ? "refused" : "missing");
    const body = await response.json().catch(() => undefined);
    const message = body?.error?.message;
    const status = `${response.status} ${response.statusText}`.trim();
    throw new ApiError(response.status, typeof message === "string" ? message : `The server answered ${status}.`);
  }
}

export async function call<Name extends Method>(
  method: Name,
  request: Request<Name>,
  { signal, bearer }: { signal?: AbortSignal; bearer?: string } = {},
): Promise<Reply<Name>> {
  const headers = { "content-type": "application/json" };
  const response = await send(method, { method: "POST", headers, body: JSON.stringify(request), signal }, bearer);
  return response.json().catch(() => {
    throw new ApiError(response.status, NOT_JSON);
  });
}
