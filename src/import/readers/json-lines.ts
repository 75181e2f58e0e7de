import { withoutStackTraces } from "../../runtime/errors.js";
import { isJsonObject } from "../../runtime/json.js";
import type { OnBadLine, TextLine } from "../encoding/decode.js";
import { parseJsonLine } from "../file-head.js";
import type { Row } from "../rows/row.js";

const BAD_LINE_ADVICE = 'Each line must be one JSON object, such as {"action": "…", "feedback": "…"}.';
/** Lines to skip in a file that was written by hand or pasted from a chat: blanks, brackets, fences and comments. */
const IGNORED_LINE = /^(?:$|[[\]]$|```|#|\/\/)/;

/** A row for each line of JSON Lines. `advice` is what a bad line is told. */
export async function* readJsonLines(lines: AsyncIterable<TextLine>, advice = BAD_LINE_ADVICE): AsyncGenerator<Row> {
  for await (const entry of lines) {
    if ("problem" in entry) yield entry;
    else if (!IGNORED_LINE.test(entry.text.trim())) yield toRow(entry.line, entry.text, advice);
  }
}

/** The objects in JSON Lines that a program wrote, such as a transcript. */
export async function* readJsonRecords(lines: AsyncIterable<TextLine>, onDamage: OnBadLine): AsyncGenerator<unknown> {
  for await (const row of readJsonLines(lines, "Each line must be one whole record; the other lines are read.")) {
    if ("values" in row) yield row.values;
    else onDamage(row.line, row.problem);
  }
}

function toRow(line: number, text: string, advice: string): Row {
  const value = withoutStackTraces(() => parseJsonLine(text));
  if (value === undefined) return { line, problem: `It is not valid JSON. ${advice}` };
  return isJsonObject(value) ? { line, values: value } : { line, problem: advice };
}
