import { redact } from "./redact.js";
import { stripInvisible } from "./strip-invisible.js";

/** What may be stored of a text. Cleaning comes first, since an escape code inside a secret would hide it. */
export function sanitize(text: string): string {
  return redact(stripInvisible(text));
}

/** As `sanitize`, for every key and string of a JSON value. A key such as `password` makes its value a secret. */
export function sanitizeJson(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return typeof value === "string" ? sanitize(value) : value;
  return JSON.parse(redact(JSON.stringify(stripInvisibleInJson(value))));
}

function stripInvisibleInJson(value: unknown): unknown {
  if (typeof value === "string") return stripInvisible(value);
  if (typeof value === "bigint") return Number(value);
  if (Array.isArray(value)) return value.map(stripInvisibleInJson);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [stripInvisible(key), stripInvisibleInJson(inner)]),
  );
}
