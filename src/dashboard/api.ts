import type * as z from "zod";
import type { METHODS, Method, Reply } from "../schemas/methods.js";
import { observable } from "./observable.js";
import { askForToken, token } from "./token.js";

export type Request<Name extends Method> = z.input<(typeof METHODS)[Name]["input"]>;

/** A request that failed, in words for the user. The status is 0 where the server never answered. */
export class ApiError extends Error {
  readonly status: number;
  /** The server was out of reach: nothing answered, or a proxy did. */
  readonly isOutage: boolean;

  constructor(status: number, message: string, isOutage = false) {
    super(message);
    this.status = status;
    this.isOutage = isOutage;
  }
}

const UNREACHABLE = "The server did not answer. Check that it is still running, and that you can reach it.";
const NOT_JSON = "The answer was cut short, or is not JSON. A proxy may have answered in the server's place.";
const MAX_RETRIES = 2;

/** Set whenever a request succeeds. */
export const lastAnswer = observable<Response | undefined>(undefined);

/** Sends a request to `api/…`, relative so that it works under a proxy's prefix. Throws unless the answer is a success. */
export async function send(path: string, init: RequestInit, bearer = token.get()): Promise<Response> {
  const headers = { ...init.headers, ...(bearer && { authorization: `Bearer ${bearer}` }) };
  for (let retries = 0; ; retries++) {
    const response = await fetch(`api/${path}`, { ...init, headers }).catch(() => {
      throw new ApiError(0, UNREACHABLE, true);
    });
    if (response.ok) {
      lastAnswer.set(response);
      return response;
    }
    const retryAfterSeconds = Number(response.headers.get("retry-after") ?? Number.NaN);
    if (response.status === 429 && retries < MAX_RETRIES && retryAfterSeconds <= 5) {
      await new Promise((resolve) => setTimeout(resolve, 1000 * retryAfterSeconds));
      continue;
    }
    if (response.status === 401 && bearer === token.get()) askForToken(bearer ? "refused" : "missing");
    const body = await response.json().catch(() => undefined);
    const message = body?.error?.message;
    const status = `${response.status} ${response.statusText}`.trim();
    if (typeof message === "string") throw new ApiError(response.status, message);
    throw new ApiError(response.status, `The server answered ${status}.`, response.status >= 500);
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
