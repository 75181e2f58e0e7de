export const REDACTED = "[REDACTED]";

/** Where a secret is in a text. `end` is just past it. */
export interface Span {
  start: number;
  end: number;
}

/** The place of a match, or of a group that ends where the match does. */
export function spanOf(match: RegExpExecArray, group = 0): Span {
  const end = match.index + match[0].length;
  return { start: end - (match[group]?.length ?? 0), end };
}

/** What a pattern with the `y` flag matches at exactly one position. */
export function matchAt(pattern: RegExp, text: string, position: number): RegExpExecArray | null {
  pattern.lastIndex = position;
  return pattern.exec(text);
}

/** The text with a mark in place of each span. Spans that overlap get one mark. */
export function hideSpans(text: string, spans: readonly Span[]): string {
  let result = "";
  let position = 0;
  for (const [index, { start, end }] of [...spans].sort((a, b) => a.start - b.start).entries()) {
    if (index === 0 || start > position) result += text.slice(position, start) + REDACTED;
    position = Math.max(position, end);
  }
  return result + text.slice(position);
}
