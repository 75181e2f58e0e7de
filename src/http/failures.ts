import { type ErrorCode, MemoryError, messageOf } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";

const STATUSES: Partial<Record<ErrorCode, number>> = {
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
};

export const statusOf = ({ code }: MemoryError): number => STATUSES[code] ?? 500;

const logged = new WeakSet<MemoryError>();

/**
 * An error as a caller is told it. The server's own trouble goes to the log; its message may name a path or a host,
 * so on a server with tokens the caller gets only the code.
 */
export function forCaller(error: unknown, log: Log, discreet: boolean): MemoryError {
  const known = error instanceof MemoryError ? error : new MemoryError("internal", messageOf(error));
  // A message about a request may quote it, and so is never logged.
  if (statusOf(known) < 500 || logged.has(known)) return known;
  log("error", known.message, { code: known.code, stack: known === error ? undefined : (error as Error)?.stack });
  const advice = statusOf(known) === 503 ? "Try again in a moment" : "Tell whoever runs it";
  const message = discreet ? `The server could not do this (${known.code}). ${advice}.` : known.message;
  const told = new MemoryError(known.code, message);
  logged.add(told);
  return told;
}
