import { objectOrEmpty } from "../../clients/transcript.js";
import { type ExportedCueOrNote, parseGuardRecords } from "../../export/guard-records.js";
import {
  checkLogVersion,
  closingLineCount,
  isLogHeader,
  logClosingLine,
  parseExportedEvent,
} from "../../export/log-format.js";
import { MemoryError, withoutStackTraces } from "../../runtime/errors.js";
import { parseJson } from "../../runtime/json.js";
import type { NewEvent } from "../../store/event.js";
import { streamWithScratchpad } from "../../store/scratchpad.js";
import type { TextLine } from "../encoding/decode.js";

export type LogLine = { line: number } & ({ event: NewEvent } | { problem: string } | { guard: ExportedCueOrNote });

/** The events and guard records of a log, or of several joined end to end. Throws if one is incomplete, perhaps only at the end. */
export async function* readLog(lines: AsyncIterable<TextLine>): AsyncGenerator<LogLine> {
  /** The number of lines since the header. Undefined outside a log. */
  let eventCount: number | undefined;
  let sawCompleteLog = false;
  for await (const entry of lines) {
    if ("text" in entry && entry.text.trim() === "") continue;
    const value = "text" in entry ? withoutStackTraces(() => parseJson(entry.text)) : undefined;
    const count = closingLineCount(value);
    if (isLogHeader(value)) {
      if (eventCount !== undefined) throw cutOffError(eventCount);
      checkLogVersion(value);
      eventCount = 0;
    } else if (eventCount === undefined) {
      throw invalidLogError(
        `Line ${entry.line} is not between a log's header and its closing line.`,
        "remove it, or export the log again",
      );
    } else if (count === undefined) {
      eventCount++;
      yield "problem" in entry ? entry : toEvent(entry.line, value);
    } else {
      if (count !== eventCount)
        throw invalidLogError(
          `The log is incomplete or was edited: its closing line counts ${count} events, but it holds ${eventCount}.`,
          "export it again or, to take it as it is, correct the count",
        );
      for (const guard of parseGuardRecords(objectOrEmpty(value).guard)) yield { line: entry.line, guard };
      [eventCount, sawCompleteLog] = [undefined, true];
    }
  }
  if (eventCount !== undefined) throw cutOffError(eventCount);
  if (!sawCompleteLog) throw invalidLogError("The log is empty.", "export it again");
}

/** Buffers all JSON values, and yields them only if their source ends without error. So even a pipe is checked before use. */
export function bufferUntilComplete<Value>(values: AsyncIterable<Value>): AsyncGenerator<Value> {
  return streamWithScratchpad(async function* (pad) {
    const held = pad.map<Value>();
    let count = 0;
    for await (const value of values) held.set(count++, value);
    for await (const [, value] of held.entries()) yield value;
  });
}

function invalidLogError(what: string, advice: string): MemoryError {
  return new MemoryError("invalid_file", `${what} Nothing of it was imported; ${advice}.`);
}

function cutOffError(lines: number): MemoryError {
  return invalidLogError(
    "The log is cut off: its closing line is missing.",
    `export or copy it again or, to take the part that is there, add the line ${JSON.stringify(logClosingLine(lines))}`,
  );
}

function toEvent(line: number, value: unknown): LogLine {
  if (value === undefined) return { line, problem: "It is not valid JSON. Each line must be one whole event." };
  try {
    return { line, event: withoutStackTraces(() => parseExportedEvent(value)) };
  } catch (error) {
    if (error instanceof MemoryError) return { line, problem: error.message };
    throw error;
  }
}
