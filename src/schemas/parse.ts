import { distance } from "fastest-levenshtein";
import * as z from "zod";
import { type ErrorCode, MemoryError } from "../runtime/errors.js";
import { parseJson } from "../runtime/json.js";
import { clip } from "../text/clip.js";
import { sanitize } from "../text/sanitize.js";
import { checkSize } from "./limits.js";

interface ErrorStyle {
  code?: ErrorCode;
  /** What to call a field in a message, where that is not its name. */
  label?: (field: string) => string;
}

/**
 * Reads the arguments of any operation. It accepts the loose values that models and shells send ("5" for 5, "a,b"
 * for a list, null for a field left out). An unknown field is ignored, unless it looks like a typo of a real one.
 */
export function parseArguments<Schema extends z.ZodObject>(
  schema: Schema,
  input: unknown,
  errorStyle: ErrorStyle = {},
): z.output<Schema> {
  const { code = "invalid_argument", label = (field: string): string => `"${field}"` } = errorStyle;
  const fields = Object.keys(schema.shape);
  const given = input ?? {};
  if (typeof given !== "object" || Array.isArray(given)) {
    throw new MemoryError(code, `The arguments must be an object with these fields: ${fields.join(", ")}.`);
  }

  const values: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue;
    if (fields.includes(name)) {
      checkSize(label(name), value);
      values[name] = coerce(schema.shape[name], value);
      continue;
    }
    const meant = fields.find((field) => isNearSpelling(name, field));
    if (meant)
      throw new MemoryError(
        code,
        `Nothing is called ${describeValue(name)}. Did you mean ${label(meant)}? Nothing was done.`,
      );
  }

  const result = schema.safeParse(values, { error: describeIssue });
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) =>
    path.length > 0 ? `${label(String(path[0]))} ${message}` : message,
  );
  throw new MemoryError(code, [...new Set(problems)].join(" "));
}

function isNearSpelling(name: string, field: string): boolean {
  const normalize = (text: string): string => text.toLowerCase().replace(/[^a-z0-9]/g, "");
  const [written, real] = [normalize(name.slice(0, 64)), normalize(field)];
  const reordered = [...written].sort().join() === [...real].sort().join();
  const maxTypos = real.length < 3 ? 0 : real.length < 8 ? 1 : 2;
  return (
    reordered ||
    distance(written, real) <= maxTypos ||
    (field.startsWith(`${written}_`) && written.length <= 3) ||
    written === `is${real}`
  );
}

/** The schema under any `optional`, `default` or `transform`. */
export function unwrapSchema(schema: z.core.$ZodType): z.core.$ZodType {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault) return unwrapSchema(schema.unwrap());
  return schema instanceof z.ZodPipe ? unwrapSchema(schema.in) : schema;
}

function coerce(schema: z.core.$ZodType, value: unknown): unknown {
  const type = unwrapSchema(schema);
  if (value === null) return undefined;
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (type instanceof z.ZodBoolean && (value === 0 || value === 1)) return value === 1;
  if (typeof value !== "string") return value;
  const text = value.trim();
  // An empty `dry_run` must not come to mean "no".
  if (type instanceof z.ZodBoolean) return BOOLEANS.get(text.toLowerCase()) ?? value;
  if (text === "") return z.safeParse(schema, undefined).success ? undefined : text;
  if (type instanceof z.ZodNumber) return Number.isFinite(Number(text)) ? Number(text) : value;
  if (type instanceof z.ZodEnum) return text.toLowerCase();
  if (type instanceof z.ZodArray)
    return text.startsWith("[") ? fromJson(text) : text.split(",").filter((item) => item.trim());
  return type instanceof z.ZodRecord || type instanceof z.ZodUnknown ? fromJson(text) : value;
}

const BOOLEANS = new Map([
  ...["true", "yes", "on", "1"].map((word) => [word, true] as const),
  ...["false", "no", "off", "0"].map((word) => [word, false] as const),
]);

function fromJson(text: string): unknown {
  const value = parseJson(text);
  if (value === undefined) return text;
  checkSize("A value", value);
  return value;
}

const TYPE_NAMES: Record<string, string> = {
  string: "text",
  int: "a whole number",
  number: "a number",
  boolean: "true or false",
  array: "a list",
  record: "a JSON object",
  object: "a JSON object",
};

function describeIssue(issue: z.core.$ZodRawIssue): string {
  const unit = (origin: unknown): string => (origin === "array" ? " items" : origin === "string" ? " characters" : "");
  switch (issue.code) {
    case "invalid_type":
      return `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}, not ${describeValue(issue.input)}.`;
    case "invalid_value":
      return `must be one of ${issue.values.join(", ")}; got ${describeValue(issue.input)}.`;
    case "too_small":
      return `must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}${unit(issue.origin)}; got ${describeValue(issue.input)}.`;
    case "too_big":
      return `must be at most ${issue.maximum}${unit(issue.origin)}; got ${describeValue(issue.input)}.`;
    default:
      return "is not valid.";
  }
}

function describeValue(value: unknown): string {
  if (value === undefined) return "nothing";
  if (typeof value === "object" && value !== null)
    return Array.isArray(value) ? `a list of ${value.length}` : "an object";
  return typeof value === "string" ? JSON.stringify(clip(sanitize(value), 60)) : String(value);
}
