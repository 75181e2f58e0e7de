import { randomUUID } from "node:crypto";
import { type FileHandle, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { errorCode, errorMessage, MemoryError } from "../../runtime/errors.js";

/** How many characters of JSON are kept in memory before they go to disk. */
const MAX_BUFFERED_CHARS = 8 * 1024 * 1024;

/** Buffers all JSON values, and yields them only if their source ends without error. So even a pipe is checked before use. */
export async function* bufferUntilComplete<Value>(values: AsyncIterable<Value>): AsyncGenerator<Value> {
  let file: FileHandle | undefined;
  let [held, size]: [string[], number] = [[], 0];
  try {
    for await (const value of values) {
      const json = JSON.stringify(value);
      held.push(json);
      size += json.length;
      if (size < MAX_BUFFERED_CHARS) continue;
      file = await appendToTempFile(file, held);
      [held, size] = [[], 0];
    }
    if (file) for await (const json of file.readLines({ start: 0, autoClose: false })) yield JSON.parse(json);
    for (const json of held) yield JSON.parse(json);
  } finally {
    await file?.close();
  }
}

async function appendToTempFile(opened: FileHandle | undefined, lines: readonly string[]): Promise<FileHandle> {
  const path = join(tmpdir(), `mistake-memory-${randomUUID()}`);
  let file = opened;
  try {
    file ??= await open(path, "ax+", 0o600);
    // Unlinked at once, so that not even a crash leaves it behind.
    if (!opened) await rm(path);
    // Some versions of Node also end a line at these two characters, so they are escaped.
    const text = lines.join("\n").replace(/[\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16)}`);
    await file.appendFile(`${text}\n`);
    return file;
  } catch (cause) {
    if (!opened) await file?.close();
    throw new MemoryError(
      "store_unwritable",
      `A large log is checked in ${tmpdir()}, which cannot be written (${errorCode(cause) || errorMessage(cause)}). Nothing of it was imported; make room there, or set TMPDIR.`,
      { cause },
    );
  }
}
