import { hashJson } from "../runtime/hash-json.js";

/** Makes the keys for one file: a row's hash, then its number among equal rows, so that a repeat in a file still counts. */
export function createIdempotencyKeys(): (row: unknown) => string {
  const seen = new Map<string, number>();
  return (row) => {
    const content = hashJson(row);
    seen.set(content, (seen.get(content) ?? 0) + 1);
    return `import:${content}:${seen.get(content)}`;
  };
}
