import { randomUUID } from "node:crypto";
import { type FileHandle, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { codeOf, MemoryError, messageOf } from "../../runtime/errors.js";

/** How many characters of JSON are held before they go to disk. */
const HELD = 8 * 1024 * 1024;

/** Gives JSON values back only once their source has ended well, which lets even a pipe be checked before it is used. */
export async function* spooled<Value>(values: AsyncIterable<Value>): AsyncGenerator<Value> {
  let file: FileHandle | undefined;
  let [held, size]: [string[], number] = [[], 0];
  try {
    for await (const value of values) {
      const json = JSON.stringify(value);
      held.push(json);
      size += json.length;
      if (size < HELD) continue;
      file = await spill(file, held);
      [held, size] = [[], 0];
    }
    if (file) for await (const json of file.readLines({ start: 0, autoClose: false })) yield JSON.parse(json);
    for (const json of held) yield JSON.parse(json);
  } finally {
    await file?.close();
  }
}

async function spill(opened: FileHandle | undefined, lines: readonly string[]): Promise<FileHandle> {
  const path = join(tmpdir(), `mistake-memory-${randomUUID()}`);
  let file = opened;
  try {
    file ??= await open(path, "ax+", 0o600);
    // Without a name it cannot be left behind.
    if (!opened) await rm(path);
    // Some versions of Node also end a line at these two.
    await file.appendFile(
      `${lines
        .join("\n")
        .replace(/\u2028/g, "\\u2028")
        .replace(/\u2029/g, "\\u2029")}\n`,
    );
    return file;
  } catch (cause) {
    if (!opened) await file?.close();
    throw new MemoryError(
      "store_unwritable",
      `A large log is checked in ${tmpdir()}, which cannot be written (${codeOf(cause) || messageOf(cause)}). Nothing of it was imported; make room there, or set TMPDIR.`,
      { cause },
    );
  }
}
