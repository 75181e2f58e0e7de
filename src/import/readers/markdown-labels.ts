import type { Block } from "../../text/markdown-blocks.js";
import { CODE_SPAN, unquoted } from "../prose/sentences.js";
import { type Column, columnOf } from "../rows/columns.js";

export interface Labelled {
  label: string;
  column: Column;
  value: string;
}

/** A word before a colon at the start of a clause. */
const LEAD =
  /(?<=^[^\p{L}`]{0,4}|[.;,|→—`)] |\s(?=\*\*))[*_]{0,2}(\p{L}[\p{L}'’ ]{0,18}?)(?:[*_]{0,2}:[*_]{0,2})(?=\s|$)/u;
/** A code span is matched too, so that it is passed over. */
const LABEL = new RegExp(`${CODE_SPAN.source}|${LEAD.source}`, "gu");
const MARKS: ReadonlyArray<readonly [RegExp, Column]> = [
  [/^(?:❌|✗|✘|🚫)\s*(?!.*[✅✓✔])/u, "action"],
  [/^(?:✅|✓|✔\ufe0f?)\s*/u, "fix"],
];
const SEEN = /^Seen: (\d+) times?, (?:(\S+) to )?(\S+)$/i;

/** The labelled parts of a block, as in "**Fix:** use pnpm", and the text before the first of them. */
export function labelsIn({ text, code }: Block): { lead: string; parts: Labelled[] } {
  const [, count, first, last] = SEEN.exec(text) ?? [];
  if (count && last) {
    const parts = Object.entries({ count, first_at: first ?? last, at: last });
    return { lead: "", parts: parts.map(([label, value]) => ({ label, column: label as Column, value })) };
  }

  const found = [...text.matchAll(LABEL)].flatMap(({ 0: whole, 2: label = "", index }) => {
    const column = /^success$/i.test(label) ? "action" : columnOf(label);
    return column ? [{ label: label.toLowerCase(), column, from: index, to: index + whole.length }] : [];
  });
  // "Error: Error: ENOENT" has one label.
  const seen = new Set<Column>();
  const labels = found.filter(({ column }) => !seen.has(column) && seen.add(column));
  const [mark, column] = MARKS.find(([pattern]) => pattern.test(text)) ?? [];
  if (mark && column && !labels.some((label) => label.column === column))
    labels.unshift({ label: column, column, from: 0, to: mark.exec(text)?.[0].length ?? 0 });

  const parts = labels.map(({ label, column, to }, at) => {
    const next = labels[at + 1];
    const written = next ? text.slice(to, next.from).replace(/(?<![\s;,|→—])[\s;,|→—]+$/, "") : text.slice(to);
    return { label, column, value: [unquoted(written.trim()), ...(next ? [] : code)].filter(Boolean).join("\n") };
  });
  return { lead: text.slice(0, labels[0]?.from).trim(), parts };
}
