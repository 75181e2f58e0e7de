import { pipeline, Readable } from "node:stream";
import { parse } from "csv-parse";
import { parse as parseSync } from "csv-parse/sync";
import { CSV_COLUMNS, unescapeCell } from "../../export/csv.js";
import { MemoryError } from "../../runtime/errors.js";
import { linesOrThrow, type TextLine } from "../encoding/decode.js";
import { columnOf, hasLessonColumns } from "../rows/columns.js";
import type { Row } from "../rows/row.js";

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

const dialect = (delimiter: string) => ({ delimiter, relax_quotes: true, ltrim: delimiter !== "\t" });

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

function cellsOf(text: string, delimiter: string): string[] {
  return parseSync(text, { ...dialect(delimiter), skip_records_with_error: true })[0] ?? [];
}

export async function* readCsv(lines: AsyncIterable<TextLine>, header: Header): AsyncGenerator<Row> {
  let readError: unknown;
  async function* body(): AsyncGenerator<string> {
    try {
      for await (const { line, text } of linesOrThrow(lines))
        if (line > header.line && !(header.fenced && /^```\s*$/.test(text))) yield `${text}\n`;
    } catch (error) {
      // Failing the stream would drop the rows that it has parsed and not yet handed on.
      readError = error;
    }
  }
  let hasOpenQuote = false;
  const parser = parse({
    ...dialect(header.delimiter),
    record_delimiter: "\n",
    relax_column_count: true,
    max_record_size: MAX_ROW_LENGTH,
    info: true,
    skip_records_with_error: true,
    on_skip: () => {
      hasOpenQuote = true;
      return undefined;
    },
  });
  pipeline(Readable.from(body()), parser, () => {});

  let line = header.line + 1;
  for await (const { record, info } of parser as AsyncIterable<{ record: string[]; info: { lines: number } }>) {
    const isHeader = record.every((cell, at) => cell.trim() === header.names[at]?.trim());
    if (record.some((cell) => cell.trim()) && !isHeader) yield toRow(line, record, header);
    line = header.line + info.lines + 1;
  }
  if (readError) throw readError;
  if (hasOpenQuote)
    throw new MemoryError(
      "invalid_file",
      `A quote that opens on line ${line} is never closed. Close it, or double it.`,
    );
}

function toRow(line: number, cells: readonly string[], { names, delimiter }: Header): Row {
  if (cells.slice(names.length).some((cell) => cell.trim())) {
    const problem = `It has ${cells.length} cells, and the header has ${names.length}. Put quotes around a cell that holds ${JSON.stringify(delimiter)}.`;
    return { line, problem };
  }
  // In anyone else's file, a leading apostrophe is part of the text.
  const isOurExport = CSV_COLUMNS.every((column) => names.some((name) => name.trim().toLowerCase() === column));
  const entries = names.map((name, at) => {
    const cell = cells[at]?.trim() ?? "";
    if (isOurExport) return [name, unescapeCell(cell)];
    return [name, NO_VALUE.test(cell) && !/^(?:action|feedback)$/.test(columnOf(name) ?? "") ? "" : cell];
  });
  return { line, values: Object.fromEntries(entries) };
}
