import { isPlaceholder } from "./boilerplate.js";
import { maskCode, unwrapCode } from "./code-spans.js";
import { isBookkeeping, labelName, leadingLabel, roleOf } from "./labels.js";
import type { Block, Unit } from "./outline.js";
import { dateIn, type Found, type Part } from "./parts.js";
import { type Title, wordCount } from "./titles.js";

/** A row of a table that names no part of a lesson must say this much to be taken as one. */
const MIN_WORDS_IN_UNKNOWN_ROW = 6;

/** A bar inside a code span divides no cells, though strictly it should be escaped there too. */
function cellsOf(row: string): string[] {
  const text = row.replace(/^\||(?<!\\)\|$/g, "");
  const ends = [...maskCode(text).matchAll(/(?<!\\)\||$/g)].map(({ index }) => index);
  return ends.map((end, at) =>
    text
      .slice((ends[at - 1] ?? -1) + 1, end)
      .trim()
      .replaceAll("\\|", "|")
      .replace(/<br ?\/?>/gi, "\n"),
  );
}

type TableColumn = Omit<Part, "text">;

function columnsOf({ text }: Block): TableColumn[] {
  return cellsOf(text).map((cell) => {
    const label = cell.replace(/\*\*/g, "");
    // A header with no words is a cross, a tick, or the "#" over the rows' numbers.
    const role = labelName(label) ? roleOf(label) : label ? (leadingLabel(label)?.role ?? "note") : undefined;
    return { label, role: role ?? "other" };
  });
}

/** Whether a table's header names the parts of lessons. */
export function hasLessonHeader([header]: Unit): boolean {
  const roles = columnsOf(header).map(({ role }) => role);
  return roles.includes("fix") || (roles.includes("feedback") && (roles.includes("action") || roles.includes("step")));
}

/** The rows of a table that are lessons. */
export function lessonRows(table: Unit, under: Title[]): Found[] {
  const columns = columnsOf(table[0]);
  const isKnown = hasLessonHeader(table);
  return table.slice(1).flatMap((row): Found[] => {
    const { line } = row;
    const cells = cellsOf(row.text);
    if (cells.slice(columns.length).some(Boolean))
      return [{ line, problem: "It has more cells than its header. Write a | as \\|." }];
    const parts = cells.flatMap((cell, at) =>
      cell && !/^[—–-]$/.test(cell) ? [toPart(columns[at] as TableColumn, cell)] : [],
    );
    const said = parts.filter(({ role, text }) => !isBookkeeping(role) && !isPlaceholder(text));
    const isIndex = /\]\(#/.test(row.text) && !isKnown;
    const isLesson = isKnown
      ? said.length > 0
      : wordCount(said.map(({ text }) => text).join(" ")) >= MIN_WORDS_IN_UNKNOWN_ROW;
    return isLesson && !isIndex ? [{ line, title: { text: "" }, parts, under }] : [];
  });
}

function toPart({ label, role }: TableColumn, cell: string): Part {
  const text = unwrapCode(cell);
  // A column of dates, under any name.
  if ((role === "other" || role === "situation") && dateIn(text) === text) return { label, role: "at", text };
  const isLongNote = (role === "note" || role === "tags") && wordCount(text) > 8;
  return { label, role: isLongNote ? "other" : role, text };
}
