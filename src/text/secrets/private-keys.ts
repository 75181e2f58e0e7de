import { matchAt, type Span, spanOf } from "./span.js";

const MARKER = /-----(BEGIN|END) [A-Z\d ]{0,40}PRIVATE KEY(?: BLOCK)?-----/g;
/** What `cat -n`, `grep -n`, a diff or a quotation puts before each line. */
const MARGIN = String.raw`(?:(?:[\w./-]{1,120}[:-])?\d{1,7}(?:[\t→:|-]| {1,4}\|?)|[\w./-]{1,120}[:-]|[+>#"'-])[ \t]{0,40}`;
const BASE64_LINE = "[A-Za-z0-9+/=]{16,}";
const HEADER_LINE = String.raw`(?:Proc-Type|DEK-Info|Version|Comment): [^\n]{0,200}`;
/** The next line of a key, after up to two empty ones. */
const NEXT_LINE = String.raw`(?:\s{1,80}${MARGIN}(?=\n)){0,2}\s{0,80}(?:${MARGIN})?(?:${BASE64_LINE}|${HEADER_LINE})`;
const WHOLE_LINE = String.raw`^\s{0,80}(?:${MARGIN})?[A-Za-z0-9+/=]+\s?$`;

/** Keys in PEM form. Output that was cut may have only a key's first lines, or only its last. */
export function findPrivateKeys(text: string): Span[] {
  if (!text.includes("PRIVATE KEY")) return [];
  const markers = Array.from(text.matchAll(MARKER), (match) => ({ ...spanOf(match), opens: match[1] === "BEGIN" }));
  return markers.flatMap(({ start, end, opens }, index): Span[] => {
    const [previous, next] = [markers[index - 1], markers[index + 1]];
    if (opens && next && !next.opens)
      // Code that only names the two markers has no key between them.
      return /[A-Za-z0-9+/]{16}/.test(text.slice(end, next.start)) ? [{ start, end: next.end }] : [];
    if (!opens && previous?.opens) return [];
    const key = opens
      ? { start, end: endOfKeyLines(text, end) }
      : { start: start - lengthOfLastKeyLines(text.slice(previous?.end ?? 0, start)), end };
    return key.end - key.start > end - start ? [key] : [];
  });
}

function endOfKeyLines(text: string, from: number): number {
  const nextLine = new RegExp(NEXT_LINE, "y");
  let end = from;
  while (matchAt(nextLine, text, end)) end = nextLine.lastIndex;
  return end;
}

function lengthOfLastKeyLines(text: string): number {
  const wholeLine = new RegExp(WHOLE_LINE);
  const [margin = "", ...earlier] = text.split("\n").reverse();
  const firstOther = earlier.findIndex((line) => !wholeLine.test(line));
  const lines = firstOther < 0 ? earlier : earlier.slice(0, firstOther);
  return lines.some((line) => line.length >= 16) ? [margin, ...lines].join("\n").length : 0;
}
