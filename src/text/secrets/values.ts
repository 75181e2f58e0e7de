import type { NameKind } from "./names.js";
import { matchAt, type Span } from "./span.js";

/** What follows a name or a flag. Its span leaves out the quotes. */
export interface Value extends Span {
  text: string;
  isQuoted: boolean;
}

const QUOTED = /(?:[bfru@$]?)("""|'''|["'`])(?![\s,;)\]}]|\1)((?:(?!\1)[^\\\n]|\\.){1,8192})(?=\1)/y;
/** One character of an unquoted value. It ends at a space, a closing quote, an escaped line break or `&&`. */
const BARE_CHARACTER = String.raw`(?:[^\s"'\x60\\&]|&(?!&)|\\(?![nrt"'\\\s])|["'](?=[A-Za-z\d]))`;
/** A value is judged by its start, so that one long word with many names in it is not read again and again. */
const BARE_START = new RegExp(`(["']?)(?!["'])(${BARE_CHARACTER}{1,200})`, "y");

export function readValue(text: string, position: number): Value | undefined {
  const quoted = matchAt(QUOTED, text, position);
  const match = quoted ?? matchAt(BARE_START, text, position);
  const [whole, openingQuote, value] = match ?? [];
  if (!whole || !value || (!quoted && openingQuote && /^[,;)\]}]/.test(value))) return undefined;
  const end = position + whole.length;
  return { text: value, start: end - value.length, end, isQuoted: quoted !== null };
}

/** All of a value that has proved to be a secret, without the punctuation after it. `separator` ends it early. */
export function wholeSpan(text: string, { start, end, isQuoted, text: head }: Value, separator?: RegExp): Span {
  if (isQuoted) return { start, end };
  const cut = separator ? head.search(separator) : -1;
  if (cut > 0) return { start, end: start + cut };
  let last = end;
  while (!/["']/.test(text.charAt(last)) && matchAt(BARE_START, text, last)) last = BARE_START.lastIndex;
  while (last > start + 1 && ",;)}".includes(text.charAt(last - 1))) last--;
  return { start, end: last };
}

const STAND_INS: readonly RegExp[] = [
  // A variable, a template, a format or a placeholder. `$ecret9` is taken for a password.
  /^(?:\\?\$(?:[{(A-Z_]|\d\b|env:|[a-z_]+\b)|%\w+%|%[sdvq]\b|<[\w -]+>|<<|\{\{|#?\{[\w.[\]]*\}|\*{3}|\.{3}|…)/,
  /^(?:process\.env|import\.meta\.env|os\.environ|os\.getenv|env\(|op:\/\/)/,
  // Our own marks, whole or cut. An earlier release ended a password at its `&`.
  /^\[(?:REDACTED\](?!&)|…|R?E?D?A?C?T?E?D?$)/i,
  /^(?:true|false|null|nil|none|undefined|string|str|include|omit|same-origin|required|optional|read|write)\W*$/i,
  /^[^\p{L}\d]{0,3}$/u,
];

/** Whether a value only stands for a secret, or is plainly none. */
export const isStandIn = (value: string): boolean => STAND_INS.some((pattern) => pattern.test(value));

/** A long run of letters and digits, unlike a word or a name. */
function looksRandom(value: string): boolean {
  if (value.length < 16 || /\s|^[./~]|:\/\//.test(value)) return false;
  const runs = value.match(/[A-Za-z\d+/]{12,}/g) ?? [];
  return runs.some((run) => /\d[A-Za-z]+\d|[A-Za-z]\d{3}|\d{3}[A-Za-z]/.test(run)) || /^[\da-f-]{32,}$/.test(value);
}

/** Whether a literal value is a secret, given what its name says. */
export function isSecretValue(kind: NameKind | undefined, value: string): boolean {
  return kind !== undefined && !isStandIn(value) && (kind === "secret" || looksRandom(value));
}
