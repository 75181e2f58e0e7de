import { parseJsonArguments } from "../calls/tool-arguments.js";
import { matchesWildcard } from "../text/glob.js";

// The `argument` of a `when`: `mode = now`, `refund.amount > 100`, or a name alone for an argument that is given.

const COMPARISON = /^([^\s=!<>]+)\s*(?:(==?|!=|[<>]=?)\s*([^\s<>=].*))?$/;
const MAX_DEPTH = 16;

const ORDERS: Record<string, (given: number, limit: number) => boolean> = {
  ">": (given, limit) => given > limit,
  ">=": (given, limit) => given >= limit,
  "<": (given, limit) => given < limit,
  "<=": (given, limit) => given <= limit,
};

/** Nothing if the text is no comparison, or orders by something that is no number. */
export function parseComparison(text: string): { name: string; operator: string; value: string } | undefined {
  const [, name, operator = "=", written = "*"] = COMPARISON.exec(text.trim()) ?? [];
  const value = written.replace(/^(["'])(.*)\1$/, "$2");
  const joinsSeveral = value === written && / (?:and|or|&&|\|\|) /i.test(value);
  if (!name || joinsSeveral || (operator in ORDERS && Number.isNaN(toNumber(value)))) return undefined;
  return { name, operator, value };
}

/** Whether a call's JSON arguments fit a comparison. An argument that the call lacks fits none. */
export function hasArgument(text: string, action: string): boolean {
  const comparison = parseComparison(text);
  if (!comparison) return false;
  const { name, operator, value } = comparison;
  return valuesAt(parseJsonArguments(action), name.split(".")).some((found) => {
    const given = typeof found === "object" ? JSON.stringify(found) : String(found);
    const isInOrder = ORDERS[operator];
    if (isInOrder) return isInOrder(toNumber(given), toNumber(value));
    const isEqual = toNumber(given) === toNumber(value) || matchesWildcard(value.toLowerCase(), given.toLowerCase());
    return isEqual === (operator !== "!=");
  });
}

/** Models also send a number as text, and an amount as "$1,200.50". */
const toNumber = (text: string): number => Number(text.replace(/[$€£¥]|,(?=\d{3}\b)/g, "").trim() || "none");

/** The values under a dotted name. A list stands for each of its items, unless the name picks one by its place. */
function valuesAt(value: unknown, names: string[], depth = 0): unknown[] {
  const [name, ...rest] = names;
  if (value === null || value === undefined || depth > MAX_DEPTH) return [];
  if (Array.isArray(value) && !/^(?:\d+|\*)$/.test(name ?? ""))
    return value.flatMap((item) => valuesAt(item, names, depth + 1));
  if (name === undefined) return [value];
  if (typeof value !== "object") return [];
  return Object.entries(value).flatMap(([key, inner]) =>
    matchesWildcard(name, key) ? valuesAt(inner, rest, depth + 1) : [],
  );
}
