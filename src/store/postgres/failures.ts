import { type ErrorCode, errorCode, errorMessage, MemoryError } from "../../runtime/errors.js";
import type { PostgresAddress } from "./address.js";
import { OUTDATED_WRITER } from "./format-fence.js";

export const TLS_FAILURE = /SSL|TLS|CERT|CRL|certificate|UNABLE_TO_|^EPROTO$/;

/** By SQLSTATE, or by the driver's message where it has no code. The first match wins. */
const FAILURES: ReadonlyArray<readonly [RegExp, ErrorCode, string]> = [
  [
    /^08P01 unsupported startup parameter/,
    "invalid_setting",
    "is a pooler that refuses `options` at login. Keep only search_path in options and PGOPTIONS, and set the rest with ALTER ROLE … SET",
  ],
  [
    /^08P01 no such database/,
    "invalid_setting",
    "is not among the pooler's databases. Add it there, or name another in the URL",
  ],
  [
    /^08P01 no more connections/,
    "store_busy",
    "is out of connections. Nothing was stored; try again, or raise the pooler's limits",
  ],
  [
    /^28P01|^SASL|password must be|^08P01 .*authentication failed/,
    "invalid_setting",
    "refused the user or the password. Correct them in the URL, or set PGPASSWORD",
  ],
  [/^28/, "invalid_setting", "does not let this user in. Check the user, sslmode, and the server's pg_hba.conf"],
  [/^3D000/, "invalid_setting", "does not exist. Make it with CREATE DATABASE, or name another in the URL"],
  [TLS_FAILURE, "store_unreachable", "cannot be reached securely. Check sslmode and sslrootcert in the URL"],
  [
    /^42501/,
    "store_unwritable",
    "denies this user a privilege. Connect as the owner of the schema and its tables, or GRANT what is missing",
  ],
  [new RegExp(`^${OUTDATED_WRITER}`), "store_too_new", "refused a write. Nothing was stored"],
  [/^25006/, "store_unwritable", "is read-only. Nothing was stored; connect to the primary"],
  [/^53100/, "store_unwritable", "cannot grow: the disk is full. Nothing was stored; make room and try again"],
  [
    /^53|^timeout exceeded when trying/,
    "store_busy",
    "is out of connections or memory. Nothing was stored; try again, or raise the server's limits",
  ],
  [/^(?:55P03|40)/, "store_busy", "is being held by another process. Nothing was stored; try again"],
  [/^57014/, "store_busy", "took too long, or was told to stop. Nothing was stored; try again"],
  [/^54000/, "too_large", "cannot index a name this long. Nothing was stored; shorten the project, session or key"],
  [
    /^(?:42P07|42710)/,
    "store_foreign",
    "holds another program's table by a name that a memory needs, and was left as it is. Give the memory a schema of its own: CREATE SCHEMA memory, and add ?options=-c%20search_path=memory to the URL",
  ],
  [
    /^(?:42P01|42703|3F000|XX00[12])/,
    "store_damaged",
    "is damaged or lacks a part, and was left as it is. Run `mistake-memory doctor`, or restore a backup",
  ],
  [
    /^(?:08|57P|58|25P03|E[A-Z_]{3,})|^(?:Connection terminated|Query read timeout|timeout expired|Client (?:has|was))/,
    "store_unreachable",
    "cannot be reached. Check that PostgreSQL is running at that host and port, and try again",
  ],
];

/** Turns a driver's error into one that says what to do. It keeps no `cause`, which may quote a URL or a row. */
export function explainFailure(error: unknown, { name, scrub }: PostgresAddress, fallback?: ErrorCode): Error {
  if (error instanceof MemoryError) return error;
  const code = errorCode(error);
  const detail = scrub(errorMessage(error).trim() || code);
  // A certificate file that the URL names is read while connecting. Its ENOENT must not pass for a network error.
  const isFileError = error instanceof Error && "syscall" in error && error.syscall === "open";
  // PgBouncer gives all its own errors the code of a protocol violation, so only its message tells them apart.
  const kind = code === "08P01" ? `${code} ${errorMessage(error)}` : code || errorMessage(error);
  const failure = isFileError ? undefined : FAILURES.find(([pattern]) => pattern.test(kind));
  if (failure) return new MemoryError(failure[1], `${name} ${failure[2]} (${detail}).`);
  if (fallback) return new MemoryError(fallback, `${name} cannot be opened. Check the URL (${detail}).`);
  return Object.assign(new Error(`${name}: ${detail}`), { code });
}

export const isConnectionLost = (error: unknown): boolean => errorCode(error) === "store_unreachable";

export const commitUnknownError = ({ name }: PostgresAddress): MemoryError =>
  new MemoryError(
    "store_unreachable",
    `The connection to ${name} was lost during a commit, so the change may or may not be stored. Send it again with the same idempotency_key.`,
  );

export const writeQueueTimeoutError = ({ name }: PostgresAddress): MemoryError =>
  new MemoryError("store_busy", `${name} is being held by other writes. Nothing was stored; try again.`);
