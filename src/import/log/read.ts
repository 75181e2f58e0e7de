import { type GuardRecord, readGuardRecords } from "../../export/guard-records.js";
import { checkVersion, closingCount, closingGuard, isLogHeader, logEnd, readEvent } from "../../export/log-format.js";
import { MemoryError } from "../../runtime/errors.js";
import type { NewEvent } from "../../store/event.js";
import type { TextLine } from "../encoding/decode.js";

export type LogLine = { line: number } & ({ event: NewEvent } | { problem: string } | { guard: GuardRecord });

/** The events and guard records of a log, or of several joined end to end. Throws, at the latest after the last, if one is not whole. */
export async function* readLog(lines: AsyncIterable<TextLine>): AsyncGenerator<LogLine> {
  /** How many lines have followed a header that is not closed yet. */
  let open: number | undefined;
  let whole = false;
  for await (const entry of lines) {
    if ("text" in entry && entry.text.trim() === "") continue;
    const value = "text" in entry ? fromJson(entry.text) : undefined;
    const count = closingCount(value);
    if (isLogHeader(value)) {
      if (open !== undefined) throw cutOff(open);
      checkVersion(value);
      open = 0;
    } else if (open === undefined) {
      throw refusal(
        `Line ${entry.line} is not between a log's header and its closing line.`,
        "remove it, or export the log again",
      );
    } else if (count === undefined) {
      open++;
      yield "problem" in entry ? entry : toEvent(entry.line, value);
    } else {
      if (count !== open)
        throw refusal(
          `The log is incomplete or was edited: its closing line counts ${count} events, but it holds ${open}.`,
          "export it again or, to take it as it is, correct the count",
        );
      for (const guard of readGuardRecords(closingGuard(value))) yield { line: entry.line, guard };
      [open, whole] = [undefined, true];
    }
  }
  if (open !== undefined) throw cutOff(open);
  if (!whole) throw refusal("The log is empty.", "export it again");
}

function refusal(what: string, advice: string): MemoryError {
  return new MemoryError("invalid_file", `${what} Nothing of it was imported; ${advice}.`);
}

function cutOff(lines: number): MemoryError {
  return refusal(
    "The log is cut off: its closing line is missing.",
    `export or copy it again or, to take the part that is there, add the line ${JSON.stringify(logEnd(lines))}`,
  );
}

function fromJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message quotes the line, which may hold a secret.
    return undefined;
  }
}

function toEvent(line: number, value: unknown): LogLine {
  if (value === undefined) return { line, problem: "It is not valid JSON. Each line must be one whole event." };
  try {
    return { line, event: readEvent(value) };
  } catch (error) {
    if (error instanceof MemoryError) return { line, problem: error.message };
    throw error;
  }
}
