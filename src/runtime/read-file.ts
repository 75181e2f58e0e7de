import { closeSync, openSync, readFileSync, readSync, type Stats, statSync } from "node:fs";
import { ignoringErrors } from "./ignoring-errors.js";

// For files that need not be there. None of these throws.

/** Nothing for a pipe or a device, which could keep a reader waiting for ever. */
export function statRegularFile(path: string): Stats | undefined {
  // A thrown error costs far more than a `stat`, and most of these files are missing.
  const stats = ignoringErrors(() => statSync(path, { throwIfNoEntry: false }));
  return stats?.isFile() ? stats : undefined;
}

/** The text of a regular file. Empty if it cannot be read, or is too large. */
export function readTextOrEmpty(path: string, maxBytes = Number.POSITIVE_INFINITY): string {
  const stats = statRegularFile(path);
  if (!stats || stats.size > maxBytes) return "";
  return ignoringErrors(() => readFileSync(path, "utf8")) ?? "";
}

/** Up to `length` bytes from `start` on. None if the file cannot be read. */
export function readBytes(path: string, start: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  const file = ignoringErrors(() => openSync(path, "r"));
  if (file === undefined) return bytes.subarray(0, 0);
  const count = ignoringErrors(() => readSync(file, bytes, 0, length, start)) ?? 0;
  closeSync(file);
  return bytes.subarray(0, count);
}
