import { objectOrEmpty } from "../clients/transcript.js";
import { MemoryError } from "../runtime/errors.js";
import { LoggedEvent } from "../schemas/event.js";
import { checkJsonDepth } from "../schemas/limits.js";
import type { NewEvent, StoredEvent } from "../store/event.js";

// An exported log is JSON Lines: a header, a line for each event, and a closing line that counts the events.

const FORMAT = "mistake-memory-log";
const VERSION = 1;

export const logHeader = (project: string | undefined): object => ({ format: FORMAT, version: VERSION, project });

export const logClosingLine = (count: number, guard: object[] = []): object => ({
  end: FORMAT,
  count,
  ...(guard.length > 0 && { guard }),
});

/** Whether the first JSON value of a file shows it to be a log, of any version. */
export const isLogHeader = (value: unknown): boolean => objectOrEmpty(value).format === FORMAT;

export function checkLogVersion(header: unknown): void {
  const { version } = objectOrEmpty(header);
  if (version === VERSION) return;
  throw new MemoryError(
    "invalid_file",
    typeof version === "number" && version > VERSION
      ? `The log was written by a newer mistake-memory (log version ${version}). Nothing of it was imported; upgrade, and import it again.`
      : "The log's first line names no known version. Nothing of it was imported; export it again.",
  );
}

/** The number of events that a closing line gives, or `undefined` for any other line. */
export function closingLineCount(value: unknown): number | undefined {
  return objectOrEmpty(value).end === FORMAT ? Number(objectOrEmpty(value).count) : undefined;
}

/** An event as it is written outside a store, as JSON, which leaves out the fields that are undefined. */
export function toExportedEvent(event: StoredEvent): object {
  const { id, type, project, at, source, session, idempotency_key, token, moved_from, data } = event;
  return { id, type, project, at, source, session, idempotency_key, token: token || undefined, moved_from, data };
}

/** An event from outside a store, checked and sanitized. The error names fields, and quotes no value. */
export function parseExportedEvent(value: unknown): NewEvent {
  checkJsonDepth("The event", objectOrEmpty(value).data, 0);
  const result = LoggedEvent.safeParse(value);
  if (result.success) return result.data;
  const problems = result.error.issues
    .slice(0, 3)
    .map(({ path, message }) => `${path.slice(0, 2).join(".") || "it"}: ${message}`);
  throw new MemoryError("invalid_file", `It is not a valid event (${problems.join("; ")}).`);
}
