import { stringify } from "csv-stringify/sync";
import type { Context } from "../lessons/context.js";
import { type ExportOptions, formatTags, lessonsToExport } from "./lessons.js";

const TEXT_COLUMNS = [
  "id",
  "project",
  "kind",
  "action",
  "feedback",
  "outcome",
  "fix",
  "other_fixes",
  "severity",
  "tags",
  "status",
] as const;
const NUMBER_AND_DATE_COLUMNS = ["frequency", "first_seen", "last_seen", "expires_at"] as const;
const RULE_COLUMNS = ["when", "other_whens"] as const;
/** The columns that the exports of every version have. */
export const CSV_COLUMNS = [...TEXT_COLUMNS, ...NUMBER_AND_DATE_COLUMNS];

/** What a spreadsheet would run as a formula, or turn into a number, a date or a truth value. */
const NOT_TEXT =
  /^'*(?:[=+\-@＝＋－＠]|[$€£(.]?\d[\d\s.,:/%)-]*(?:e[+-]?\d+|[ap]m)?$|(?:true|false|#[a-z/0]+[!?]?)$|(?:\d+[ /-])?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\d ,/-]*$)/i;

/**
 * Where a formula would start inside a cell. A spreadsheet that expects semicolons or tabs does not see our quotes, and
 * starts a new cell after each of those, and after each line break.
 */
const INNER_FORMULA = /(?<=[;\t\r\n])(?='*[ "]*[=+\-@＝＋－＠])/g;
const ESCAPED_INNER_FORMULA = /(?<=[;\t\r\n])'(?='*[ "]*[=+\-@＝＋－＠])/g;

/** Adds the apostrophes that keep a cell as text. A place that has some gets one more, so that import can always take one off. */
function escapeCell(text: string): string {
  return (NOT_TEXT.test(text) ? `'${text}` : text).replace(INNER_FORMULA, "'");
}

/** Gives the function that undoes `escapeCell` in an export with these columns. */
export function cellUnescaper(columns: readonly string[]): (cell: string) => string {
  // The releases before the column "situation" escaped only a cell's start.
  const hasInnerEscapes = columns.includes("situation");
  return (escaped) => {
    const cell = hasInnerEscapes ? escaped.replace(ESCAPED_INNER_FORMULA, "") : escaped;
    return cell.startsWith("'") && NOT_TEXT.test(cell) ? cell.slice(1) : cell;
  };
}

export async function* exportCsv(context: Context, options: ExportOptions): AsyncGenerator<string> {
  // Excel reads UTF-8 only after a byte-order mark.
  yield stringify([[...CSV_COLUMNS, ...RULE_COLUMNS, "situation"]], { bom: true, record_delimiter: "windows" });
  for await (const lesson of lessonsToExport(context, options)) {
    const other_fixes = lesson.other_fixes.length > 0 ? JSON.stringify(lesson.other_fixes) : "";
    const row = { ...lesson, other_fixes, tags: formatTags(lesson.tags) };
    const cells = [
      ...TEXT_COLUMNS.map((column) => escapeCell(row[column] ?? "")),
      ...NUMBER_AND_DATE_COLUMNS.map((column) => row[column]),
    ];
    cells.push(...RULE_COLUMNS.map((column) => (lesson[column] ? escapeCell(JSON.stringify(lesson[column])) : "")));
    cells.push(escapeCell(lesson.situation ?? ""));
    yield stringify([cells], { quoted_string: true, record_delimiter: "windows" });
  }
}
