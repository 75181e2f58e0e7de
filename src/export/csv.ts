import { stringify } from "csv-stringify/sync";
import type { Lessons } from "./lessons.js";
import { tagsText } from "./lessons.js";

const TEXTS = [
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
const FIGURES = ["frequency", "first_seen", "last_seen", "expires_at"] as const;
const RULES = ["when", "other_whens"] as const;
/** The columns that the exports of every version have. */
export const CSV_COLUMNS = [...TEXTS, ...FIGURES];

/** What a spreadsheet would run as a formula, or turn into a number, a date or a truth value. */
const NOT_TEXT =
  /^'*(?:[=+\-@＝＋－＠]|[$€£(.]?\d[\d\s.,:/%)-]*(?:e[+-]?\d+|[ap]m)?$|(?:true|false|#[a-z/0]+[!?]?)$|(?:\d+[ /-])?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\d ,/-]*$)/i;

/** The apostrophe that keeps a cell text. One that already has some gets another, so that it can be taken off again. */
function guarded(text: string): string {
  return NOT_TEXT.test(text) ? `'${text}` : text;
}

export function unguarded(cell: string): string {
  return cell.startsWith("'") && NOT_TEXT.test(cell) ? cell.slice(1) : cell;
}

export async function* csvText(lessons: Lessons): AsyncGenerator<string> {
  // Excel reads UTF-8 only after a byte-order mark.
  yield stringify([[...CSV_COLUMNS, ...RULES]], { bom: true, record_delimiter: "windows" });
  for await (const lesson of lessons) {
    const other_fixes = lesson.other_fixes.length > 0 ? JSON.stringify(lesson.other_fixes) : "";
    const row = { ...lesson, other_fixes, tags: tagsText(lesson.tags) };
    const cells = [...TEXTS.map((column) => guarded(row[column] ?? "")), ...FIGURES.map((column) => row[column])];
    cells.push(...RULES.map((column) => (lesson[column] ? JSON.stringify(lesson[column]) : "")));
    yield stringify([cells], { quoted_string: true, record_delimiter: "windows" });
  }
}
