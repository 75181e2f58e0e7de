import { isUtf8 } from "node:buffer";
import { type Fields, fieldsIn } from "../clients/transcript.js";
import { notUtf8, type TextLine } from "./encoding/decode.js";
import type { Row } from "./rows/row.js";

/** A file that shows no format in this many lines has none. */
export const HEAD_LINES = 200;

/** The start of a file, by which its format is told. */
export interface Head {
  path: string;
  text: string;
  /** The file ends within it. */
  whole: boolean;
  /** Why `text` is not exact. */
  problem: string | undefined;
  lines: string[];
  /** Its lines, trimmed, without blanks, comments and fences. */
  content: string[];
  /** Each of those as a JSON object, or empty. */
  objects: Fields[];
}

export function headOf(path: string, bytes: Buffer, whole: boolean): Head {
  const text = bytes.toString().replace(/^\ufeff+/, "");
  const lines = text.split(/\r*\n|\r/, HEAD_LINES);
  const content = lines.map((line) => line.trim()).filter((line) => !/^(?:$|```|#|\/\/)/.test(line));
  const objects = content.map((line) => (line.startsWith("{") ? fieldsIn(jsonOf(line)) : {}));
  return { path, text, whole, problem: whole && !isUtf8(bytes) ? notUtf8(bytes) : undefined, lines, content, objects };
}

const EXPECTED = 'Each line must be one JSON object, such as {"action": "…", "feedback": "…"}.';
/** What stands around the rows of a file that was written by hand or pasted from a chat. */
const FILLER = /^(?:$|[[\]]$|```|#|\/\/)/;

export async function* jsonRows(lines: AsyncIterable<TextLine>, advice = EXPECTED): AsyncGenerator<Row> {
  for await (const entry of lines) {
    if ("problem" in entry) yield entry;
    else if (!FILLER.test(entry.text.trim())) yield toRow(entry.line, entry.text, advice);
  }
}

/** The objects of a file that a program wrote. */
export async function* jsonRecords(
  lines: AsyncIterable<TextLine>,
  onDamage: (line: number, message: string) => void,
): AsyncGenerator<unknown> {
  for await (const row of jsonRows(lines, "Each line must be one whole record; the other lines are read.")) {
    if ("values" in row) yield row.values;
    else onDamage(row.line, row.problem);
  }
}

/** A line without the comma that it had as an item of a list, or after its last field. */
export function jsonOf(text: string): string {
  return text
    .trim()
    .replace(/,$/, "")
    .replace(/, *\}$/, "}");
}

function toRow(line: number, text: string, advice: string): Row {
  let value: unknown;
  try {
    value = JSON.parse(jsonOf(text));
  } catch {
    // The parser's own message quotes the line, which may hold a secret.
    return { line, problem: `It is not valid JSON. ${advice}` };
  }
  const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
  return isObject ? { line, values: value as Record<string, unknown> } : { line, problem: advice };
}
