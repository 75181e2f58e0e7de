import { createHash } from "node:crypto";

export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("base64url").slice(0, 22);
}

/** Names a row by its content and by how often that came before it, so that a repeat within one file still counts. */
export function contentKeys(): (row: unknown) => string {
  const seen = new Map<string, number>();
  return (row) => {
    const content = digest(row);
    seen.set(content, (seen.get(content) ?? 0) + 1);
    return `import:${content}:${seen.get(content)}`;
  };
}
