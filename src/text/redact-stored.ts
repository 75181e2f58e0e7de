import { isJsonObject } from "../runtime/json.js";
import { redact } from "./redact.js";

// A store may hold secrets that an earlier release did not know, so what leaves it is redacted again.

/** These hold hashes, which must stay as they are even if one happens to look like a token. */
const HASH_FIELDS = new Set(["fingerprint", "fingerprints", "digests", "idempotency_key"]);

/**
 * Redacts each text in one of our own structures, such as an event or a reply. Our field names say nothing about their
 * values, as those of a caller's `metadata` do. A value with no secret is returned itself, so `!==` finds the others.
 */
export function redactStored<Value>(value: Value): Value {
  if (typeof value === "string") return redact(value) as Value;
  if (Array.isArray(value)) {
    const items = value.map(redactStored);
    return items.every((item, index) => Object.is(item, value[index])) ? value : (items as Value);
  }
  if (!isJsonObject(value)) return value;
  let isChanged = false;
  const entries = Object.entries(value).map(([key, inner]) => {
    const entry = [/^[a-z_]*$/.test(key) ? key : redact(key), redactField(key, inner)] as const;
    isChanged ||= entry[0] !== key || !Object.is(entry[1], inner);
    return entry;
  });
  return isChanged ? (Object.fromEntries(entries) as Value) : value;
}

function redactField(name: string, value: unknown): unknown {
  if (HASH_FIELDS.has(name)) return value;
  if (name !== "metadata" || !isJsonObject(value)) return redactStored(value);
  const json = JSON.stringify(value);
  const redacted = redact(json);
  return redacted === json ? value : JSON.parse(redacted);
}
