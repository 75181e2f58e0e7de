import { createWriteStream, writeFileSync } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { startReplacing } from "../runtime/atomic-write.js";
import { errorCode, MemoryError } from "../runtime/errors.js";

const STORE_FILE_SUFFIXES = ["", "-wal", "-shm", "-journal", ".lock"];

/** Writes a file whole or not at all, and never in place of the store. */
export async function writeExportFile(file: string, store: string, text: AsyncIterable<string>): Promise<void> {
  const target = await resolveLinks(file);
  const existing = await stat(file).catch(() => undefined);
  const storeStats = await stat(store).catch(() => undefined);
  const storePath = await resolveLinks(store);
  const sameFile = existing && storeStats && existing.ino === storeStats.ino && existing.dev === storeStats.dev;
  if (sameFile || STORE_FILE_SUFFIXES.some((suffix) => target === storePath + suffix))
    throw new MemoryError("invalid_argument", `${file} is the store itself, or a part of it. Name another file.`);
  if (existing?.isDirectory()) throw new MemoryError("invalid_argument", `${file} is a folder. Name a file in it.`);

  try {
    // A device or a pipe, such as /dev/stdout, must not be replaced.
    if (existing && !existing.isFile()) return await pipeline(text, createWriteStream(file));
    const replacement = startReplacing(target);
    try {
      for await (const piece of text) writeFileSync(replacement.descriptor, piece);
      replacement.commit();
    } finally {
      replacement.discard();
    }
  } catch (cause) {
    if (!(cause instanceof Error && "syscall" in cause)) throw cause;
    const advice = "Check that its folder exists, may be written to, and has room.";
    throw new MemoryError("invalid_file", `${file} cannot be written (${errorCode(cause)}). ${advice}`, { cause });
  }
}

/** A path with its links followed, whether or not the file exists yet. */
async function resolveLinks(path: string): Promise<string> {
  const folder = await realpath(dirname(path)).catch(() => resolve(dirname(path)));
  return realpath(path).catch(() => join(folder, basename(path)));
}
