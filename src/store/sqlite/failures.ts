import { setTimeout } from "node:timers/promises";
import { type ErrorCode, errorCode, errorMessage, MemoryError } from "../../runtime/errors.js";

const FAILURES: ReadonlyArray<readonly [RegExp, ErrorCode, string]> = [
  [/^SQLITE_(?:BUSY|LOCKED|PROTOCOL)/, "store_busy", "is being held by another process. Nothing was stored; try again"],
  [
    /^(?:SQLITE_FULL|ENOSPC|EDQUOT)/,
    "store_unwritable",
    "cannot grow: the disk is full. Nothing was stored; make room and try again",
  ],
  [
    /^(?:SQLITE_READONLY|SQLITE_PERM|EROFS|EACCES|EPERM)/,
    "store_unwritable",
    "is read-only. Nothing was stored; check its permissions and its disk, or pass --store",
  ],
  [
    /^SQLITE_IOERR/,
    "store_unwritable",
    "could not be read or written; the disk may be full. Nothing was stored; check the disk and try again",
  ],
  [
    /^(?:SQLITE_CANTOPEN|ENOTDIR|EISDIR|EEXIST|ENOENT|ENAMETOOLONG)/,
    "store_unwritable",
    "cannot be opened. Pass --store with a file in a folder that you can write to",
  ],
  [
    /^SQLITE_NOTADB/,
    "store_damaged",
    "is damaged or is not a database, and was left as it is. Run `mistake-memory doctor`, restore a backup, or pass --store",
  ],
  [
    /^SQLITE_CORRUPT/,
    "store_damaged",
    "is damaged, and was left as it is. Run `mistake-memory doctor`, restore a backup, or pass --store",
  ],
  [/^MISSING_TABLE/, "store_damaged", "lacks a part, and was left as it is. Run `mistake-memory doctor --repair`"],
];

/** Turns an error of SQLite or the file system into one that says what to do. Others are returned unchanged. */
export function explainFailure(error: unknown, path: string): unknown {
  // sqlite-vec passes a failed write on as a plain error.
  const isDiskFull =
    errorCode(error) === "SQLITE_ERROR" && /disk is full|could not (?:insert|create|write)/i.test(errorMessage(error));
  const isTableMissing =
    errorCode(error) === "SQLITE_ERROR" && /no such table|vtable constructor failed/.test(errorMessage(error));
  const kind = isDiskFull ? "SQLITE_FULL" : isTableMissing ? "MISSING_TABLE" : errorCode(error);
  const failure = FAILURES.find(([pattern]) => pattern.test(kind));
  if (!failure) return error;
  const [, code, advice] = failure;
  const cause = code === "store_busy" ? errorCode(error) : errorMessage(error);
  return new MemoryError(code, `${path} ${advice} (${cause}).`, { cause: error });
}

/**
 * Retries while another process holds the lock. SQLite's own busy timeout would block the event loop, backs off so far
 * that a busy process starves it, and does not cover the switch to WAL.
 */
export async function retryWhileBusy<Result>(attempt: () => Result, timeoutMs: number): Promise<Result> {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    try {
      return attempt();
    } catch (error) {
      if (!/^SQLITE_(?:BUSY|PROTOCOL)/.test(errorCode(error)) || Date.now() >= deadline) throw error;
      await setTimeout(1 + Math.random() * 8);
    }
  }
}
