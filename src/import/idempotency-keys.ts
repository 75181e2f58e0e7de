import { createHash } from "node:crypto";

/** A short hash. Idempotency keys hold it and are stored, so neither it nor what is hashed for them may change. */
export function shortHash(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("base64url").slice(0, 22);
}

/** Makes the keys for one file: a row's hash, then its number among equal rows, so that a repeat in a file still counts. */
export function createIdempotencyKeys(): (row: unknown) => string {
  const seen = new Map<string, number>();
  return (row) => {
    const content = shortHash(row);
    seen.set(content, (seen.get(content) ?? 0) + 1);
    return `import:${content}:${seen.get(content)}`;
  };
}
