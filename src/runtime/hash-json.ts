import { createHash } from "node:crypto";

/** A short hash of a value. Idempotency keys hold it and are stored, so neither it nor what is hashed for them may change. */
export function hashJson(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("base64url").slice(0, 22);
}
