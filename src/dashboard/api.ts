import type * as z from "zod";
import type { METHODS, Method, Reply } from "../schemas/methods.js";
import { dropToken, token } from "./token.js";

export type Request<Name extends Method> = z.input<(typeof METHODS)[Name]["input"]>;

/** A request that failed, in words for the user. The status is 0 where the server never answered. */
export class Failed extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const UNREACHABLE = "The server did not answer. Check that it is still running, and that you can reach it.";
const RETRIES = 2;

/** Sends a request to `api/…`, relative so that it works under a proxy's prefix. Throws unless the answer is a success. */
export async function send(path: string, init: RequestInit, bearer = token.get()): Promise<Response> {
  const headers = { ...init.headers, ...(bearer && { authorization: `Bearer ${bearer}` }) };
  for (let tried = 0; ; tried++) {
    const response = await fetch(`api/${path}`, { ...init, headers }).catch(() => {
      throw new Failed(0, UNREACHABLE);
    });
    if (response.ok) return response;
    const wait = Number(response.headers.get("retry-after") ?? Number.NaN);
    if (response.status === 429 && tried < RETRIES && wait <= 5) {
      await new Promise((resolve) => setTimeout(resolve, 1000 * wait));
      continue;
    }
    if (response.status === 401 && bearer === token.get()) dropToken(bearer ? "refused" : "missing");
    const body = await response.json().catch(() => undefined);
    const told = body?.error?.message;
    throw new Failed(
      response.status,
      typeof told === "string" ? told : `The server answered ${`${response.status} ${response.statusText}`.trim()}.`,
    );
  }
}

export async function call<Name extends Method>(
  method: Name,
  request: Request<Name>,
  { signal, bearer }: { signal?: AbortSignal; bearer?: string } = {},
): Promise<Reply<Name>> {
  const init = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(request),
    signal,
  };
  const response = await send(method, init, bearer);
  return response.json().catch(() => {
    throw new Failed(
      response.status,
      "The answer was cut short, or is not JSON. A proxy may have answered in the server's place.",
    );
  });
}
