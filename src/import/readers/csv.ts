import { CSV_COLUMNS, cellUnescaper } from "../../export/csv.js";
import { MemoryError } from "../../runtime/errors.js";
import { linesOrThrow, type TextLine } from "../encoding/decode.js";
import { columnOf, hasLessonColumns, usedCells } from "../rows/columns.js";
import type { Row } from "../rows/row.js";
import { createRecordSplitter } from "./csv-records.js";

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_ROW_LENGTH = 64 * 1024 * 1024;
/** What spreadsheets and databases write for no value. */
const NO_VALUE = /^(?:NULL|null|#?N\/A|n\/a|NA|NaN|None|\\N|-|—)$/;

interface Header {
  line: number;
  delimiter: string;
  names: string[];
  /** It was pasted with a Markdown fence around it. */
  fenced: boolean;
}

/** The first line that names the columns of lessons. What is above it is a title, or Excel's `sep=`. */
export function findCsvHeader(lines: readonly string[]): Header | undefined {
  const statedDelimiter = /^"?sep=(.)/i.exec(lines[0] ?? "")?.[1];
  for (const [at, text] of lines.entries()) {
    // A line above |---|---| is the header of a Markdown table, and not of CSV.
    if (text.length > 4096 || (text.includes("|") && /^[\s|:]*-[-\s|:]+$/.test(lines[at + 1] ?? ""))) continue;
    const fenced = lines[at - 1]?.startsWith("```") ?? false;
    const [header] = (statedDelimiter ? [statedDelimiter, ...DELIMITERS] : DELIMITERS)
      .map((delimiter) => ({ line: at + 1, delimiter, names: cellsOf(text, delimiter), fenced }))
      .filter(({ names }) => hasLessonColumns(names) && !/^\s*(?:#+ |[-*{[])[^,;\t]*$/.test(text))
      .sort((a, b) => b.names.length - a.names.length);
    if (header) return header;
  }
  return undefined;
}

/** The columns of a lesson come in pairs: given the first of these, a header needs the second. */
const PARTNER_COLUMNS = [
  ["feedback", "action"],
  ["action", "feedback"],
  ["situation", "fix"],
  ["fix", "situation"],
] as const;

/** Why `findCsvHeader` found none. */
export function missingHeaderMessage(lines: readonly string[]): string {
  const needed = '"action" and "feedback", or "situation" and "fix"';
  for (const [at, text] of lines.entries()) {
    if (text.length > 4096) continue;
    const columns = DELIMITERS.flatMap((delimiter) => cellsOf(text, delimiter)).map(columnOf);
    const [, missing] = PARTNER_COLUMNS.find(([column]) => columns.includes(column)) ?? [];
    if (missing)
      return `The header on line ${at + 1} has no "${missing}" column. Add it, or rename the one that holds it: a table needs ${needed}.`;
  }
  return `It has no header. Add a first row that names the columns, with ${needed}.`;
}

const cellsOf = (text: string, delimiter: string): string[] => createRecordSplitter(delimiter)(text) ?? [];

export async function* readCsv(lines: AsyncIterable<TextLine>, header: Header): AsyncGenerator<Row> {
  const [split, toRow] = [createRecordSplitter(header.delimiter), rowReader(header)];
  /** The first line of the record that is being read, and its length so far. */
  let open: { line: number; length: number } | undefined;
  for await (const { line, text } of linesOrThrow(lines)) {
    if (line <= header.line || (header.fenced && /^```\s*$/.test(text))) continue;
    open ??= { line, length: 0 };
    open.length += text.length + 1;
    const record = split(text);
    if (!record && open.length > MAX_ROW_LENGTH) break;
    if (!record) continue;
    const isHeader = record.every((cell, at) => cell.trim() === header.names[at]?.trim());
    if (record.some((cell) => cell.trim()) && !isHeader) yield toRow(open.line, record);
    open = undefined;
  }
  if (open)
    throw new MemoryError(
      "invalid_file",
      `A quote that opens on line ${open.line} is never closed. Close it, or double it.`,
    );
}

/** The header is looked at once, so that a row costs no more under a wide one. */
function rowReader({ names, delimiter }: Header): (line: number, cells: readonly string[]) => Row {
  // In anyone else's file, a leading apostrophe is part of the text.
  const columns = names.map((name) => name.trim().toLowerCase());
  const isOurExport = CSV_COLUMNS.every((column) => columns.includes(column));
  const unescapeCell = cellUnescaper(columns);
  const used = usedCells(names).map((cell) => ({
    ...cell,
    isText: /^(?:action|feedback)$/.test(columnOf(cell.name) ?? ""),
  }));
  return (line, cells) => {
    if (cells.slice(names.length).some((cell) => cell.trim())) {
      const problem = `It has ${cells.length} cells, and the header has ${names.length}. Put quotes around a cell that holds ${JSON.stringify(delimiter)}.`;
      return { line, problem };
    }
    const entries = used
      .filter(({ at }) => at < cells.length)
      .map(({ name, at, isText }) => {
        const cell = cells[at]?.trim() ?? "";
        if (isOurExport) return [name, unescapeCell(cell)];
        return [name, NO_VALUE.test(cell) && !isText ? "" : cell];
      });
    return { line, values: Object.fromEntries(entries) };
  };
}
