import { closeSync, openSync, readSync, statSync } from "node:fs";

// A transcript grows to hundreds of megabytes. Codex keeps up to 1 MiB of one command's output, before escaping.
export const MAX_TAIL_BYTES: number = 4 * 1024 * 1024;

/** The whole lines at the end of a transcript; none if it cannot be read, as when a client keeps no history. */
export function readLastLines(path: unknown, maxBytes: number = MAX_TAIL_BYTES): string[] {
  if (typeof path !== "string") return [];
  let file: number | undefined;
  try {
    const stats = statSync(path);
    // Opening a pipe would wait for a writer.
    if (!stats.isFile()) return [];
    const start = Math.max(0, stats.size - maxBytes);
    const bytes = Buffer.allocUnsafe(stats.size - start);
    file = openSync(path, "r");
    const lines = bytes.toString("utf8", 0, readSync(file, bytes, 0, bytes.length, start)).split("\n");
    return start ? lines.slice(1) : lines;
  } catch {
    return [];
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
