/**
 * Stable codes. The caller must act on `invalid_*`, `too_large`, `not_found`, `conflict`, `closed` and a server's
 * refusals. The others are for whoever runs the store.
 */
export type ErrorCode =
  | "invalid_argument"
  | "invalid_setting"
  | "invalid_file"
  | "too_large"
  | "not_found"
  | "conflict"
  | "closed"
  | "unauthorized"
  | "forbidden"
  | "rate_limited"
  | "blocked"
  | "not_acknowledged"
  | "store_busy"
  | "store_unreachable"
  | "store_unwritable"
  | "store_damaged"
  | "store_foreign"
  | "store_too_new"
  | "native_module"
  | "cannot_listen"
  | "internal";

/** Every failure that the library expects. The message says what happened and what to do. */
export class MemoryError extends Error {
  override readonly name: string = "MemoryError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The code that Node and SQLite put on their errors. */
export function errorCode(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "";
}

/**
 * Runs a parser that may refuse each of many short lines, where making a stack for each would cost more than reading
 * it. It must have no side effects: after an unexpected error it is run again, for the stack.
 */
export function withoutStackTraces<Result>(parse: () => Result): Result {
  const { stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = 0;
    return parse();
  } catch (error) {
    if (error instanceof MemoryError) throw error;
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
  return parse();
}
