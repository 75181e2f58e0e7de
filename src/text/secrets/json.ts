import { parseJson } from "../../runtime/json.js";
import { kindOfName, NAME_HINT, type NameKind } from "./names.js";
import { REDACTED, type Span, spanOf } from "./span.js";
import { isSecretValue } from "./values.js";

/** A key, a string or a number of a JSON text. */
interface Literal extends Span {
  value: string;
}

const LITERAL = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export const isJson = (text: string): boolean => /^\s*[[{"]/.test(text) && parseJson(text) !== undefined;

/**
 * Redacts each literal of a valid JSON text as the text that it stands for. The result is valid too, and what holds no
 * secret is left exactly as it was written.
 */
export function redactJson(json: string, redactValue: (value: string) => string): string {
  const literals = Array.from(json.matchAll(LITERAL), (match): Literal => {
    const [written] = match;
    return { value: written.startsWith('"') ? JSON.parse(written) : written, ...spanOf(match) };
  });
  const mayNameSecret = literals.some(({ value }) => NAME_HINT.test(value));
  let result = "";
  let position = 0;
  for (const [index, { value, start, end }] of literals.entries()) {
    const isNamed = mayNameSecret && isSecretValue(kindAt(json, literals, index), value) && !/^\d{1,3}$/.test(value);
    const redacted = isNamed ? REDACTED : redactValue(value);
    if (redacted === value) continue;
    result += json.slice(position, start) + JSON.stringify(redacted);
    position = end;
  }
  return result + json.slice(position);
}

/** What the literals around one say about it. */
function kindAt(json: string, literals: readonly Literal[], index: number): NameKind | undefined {
  const valueAt = (offset: number): string => literals[index + offset]?.value ?? "";
  const gapBefore = (offset: number): string =>
    json.slice(literals[index + offset - 1]?.end ?? 0, literals[index + offset]?.start ?? 0).trim();

  // `["--password", "x"]`
  if (gapBefore(0) === ",")
    return /^--[\w-]+$/.test(valueAt(-1)) && !valueAt(0).startsWith("-") && !gapBefore(1).startsWith(":")
      ? kindOfName(valueAt(-1))
      : undefined;
  if (!/^:\s*\[?$/.test(gapBefore(0))) return undefined;
  const key = valueAt(-1);
  if (/^(?:(?:proxy-)?authorization|(?:set-)?cookie)$/i.test(key)) return "secret";
  if (key.toLowerCase() !== "value") return kindOfName(key);

  // `{"name": "DB_PASSWORD", "value": "x"}`, in either order.
  const isNameKey = (offset: number): boolean => /^(?:name|key)$/i.test(valueAt(offset));
  if (isNameKey(-3) && gapBefore(-1) === ",") return kindOfName(valueAt(-2));
  return isNameKey(1) && gapBefore(1) === "," ? kindOfName(valueAt(2)) : undefined;
}
