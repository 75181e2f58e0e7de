import { isSecretKey, redact } from "./redact.js";
import { stripInvisible } from "./strip-invisible.js";

/** What may be stored of a text. Cleaning comes first, since an escape code inside a secret would hide it. */
export function sanitize(text: string): string {
  return redact(stripInvisible(text));
}

/** As `sanitize`, for every key and string of a JSON value. */
export function sanitizeJson(value: unknown): unknown {
  if (typeof value === "string") return sanitize(value);
  if (Array.isArray(value)) return value.map(sanitizeJson);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [
      sanitize(key),
      typeof inner === "string" && isSecretKey(key) ? "[REDACTED]" : sanitizeJson(inner),
    ]),
  );
}
