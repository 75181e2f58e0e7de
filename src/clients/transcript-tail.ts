import { readBytes, statRegularFile } from "../runtime/read-file.js";

// A transcript grows to hundreds of megabytes. Codex keeps up to 1 MiB of one command's output, before escaping.
export const MAX_TAIL_BYTES: number = 4 * 1024 * 1024;

/** The whole lines at the end of a transcript; none if it cannot be read, as when a client keeps no history. */
export function readLastLines(path: unknown, maxBytes: number = MAX_TAIL_BYTES): string[] {
  if (typeof path !== "string") return [];
  const size = statRegularFile(path)?.size;
  if (!size) return [];
  const start = Math.max(0, size - maxBytes);
  const text = readBytes(path, start, size - start).toString();
  return text.split("\n").slice(start > 0 ? 1 : 0);
}
