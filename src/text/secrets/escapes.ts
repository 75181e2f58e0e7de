// biome-ignore-all lint/suspicious/noControlCharactersInRegex: a colour code starts with one

import type { Span } from "./span.js";

// An escape hides a secret from a pattern: in `PORT=1\nghp_…`, the token seems to start with an `n`.

/** A quote inside a shell's single quotes, where a backslash escapes nothing. So this is a layer of its own. */
const SHELL_QUOTE = /'\\''|'"'"'/g;
/** A colour code, a character as a string literal writes it, `%3D`, and `&quot;`. */
const ESCAPE =
  /(?:\\(?:u001b|x1b|033|e)|\x1b)\[[\d;]{0,20}[mK]|\\u[\da-fA-F]{4}|\\x[\da-fA-F]{2}|\\[nrt"'`/\\]|%[0-7][\dA-F]|&(?:quot|apos|lt|gt|amp);/g;

const NAMED: Record<string, string> = {
  "\\n": "\n",
  "\\r": "",
  "\\t": "\t",
  "'\\''": "'",
  "'\"'\"'": "'",
  "&quot;": '"',
  "&apos;": "'",
  "&lt;": "<",
  "&gt;": ">",
  "&amp;": "&",
};

function meaningOf(written: string): string {
  const code = /^(?:\\u|\\x|%)([\da-f]+)$/i.exec(written)?.[1];
  if (code) return String.fromCharCode(Number.parseInt(code, 16));
  return NAMED[written] ?? (written.length === 2 ? written.charAt(1) : "");
}

export interface Unescaped {
  text: string;
  /** Where a span of `text` was before the escapes were undone. */
  toOriginal(span: Span): Span;
}

/** Undoes one layer of escapes. Gives nothing if there are none. */
export function undoEscapes(original: string): Unescaped | undefined {
  if (!/[\\%&\x1b]|'"'/.test(original)) return undefined;
  const escapes = original.search(SHELL_QUOTE) >= 0 ? SHELL_QUOTE : ESCAPE;
  const text = original.replace(escapes, meaningOf);
  if (text === original) return undefined;
  let positions: Uint32Array | undefined;
  const toOriginal = ({ start, end }: Span): Span => {
    positions ??= originalPositions(original, escapes, text.length);
    return { start: positions[start] ?? 0, end: positions[end] ?? original.length };
  };
  return { text, toOriginal };
}

/** For each character of the unescaped text, where it starts in the original. */
function originalPositions(original: string, escapes: RegExp, length: number): Uint32Array {
  const positions = new Uint32Array(length);
  let from = 0;
  let to = 0;
  for (const { 0: written, index } of original.matchAll(escapes)) {
    while (from < index) positions[to++] = from++;
    if (meaningOf(written) !== "") positions[to++] = from;
    from += written.length;
  }
  while (to < length) positions[to++] = from++;
  return positions;
}
