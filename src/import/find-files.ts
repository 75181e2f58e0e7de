import { createReadStream, type Stats } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { MemoryError, messageOf } from "../runtime/errors.js";

const STDIN = "-";
const HEAD_BYTES = 64 * 1024;
const SKIPPED_FOLDERS = [".git", "node_modules"];
/** Almost any Markdown holds a sentence that reads like a lesson, so in a folder its name must say so. */
const WORTH_A_LOOK = /\.(?:jsonl?|ndjson|[ct]sv|sqlite3?)$|(?:lessons|mistakes).*\.md$/;
/** Found so that they can be reported. They are not read. */
const COMPRESSED = /\.(?:gz|zst)$/;

export interface InputFile {
  path: string;
  /** 0 where it is not known, as for a pipe. */
  bytes: number;
  /** The user gave this path. A file that was only found in a folder may be anything. */
  named: boolean;
}

type Dated = InputFile & { began: number };

/** The files at or under some paths, each once, oldest first, so that a fix comes after its failure. */
export async function listFiles(paths: readonly string[]): Promise<InputFile[]> {
  const files = new Map<string, Dated>();
  for (const path of paths) {
    try {
      for await (const file of filesAt(path)) {
        const identity = await realpath(file.path).catch(() => file.path);
        if (file.named || !files.has(identity)) files.set(identity, file);
      }
    } catch (cause) {
      const advice = "Pass the path of a file of lessons, a transcript, or a folder of them.";
      throw new MemoryError("invalid_file", `${path} cannot be read (${messageOf(cause)}). ${advice}`, { cause });
    }
  }
  return [...files.values()].sort((a, b) => a.began - b.began);
}

export function bytesOf({ path }: InputFile): AsyncIterable<Buffer> {
  // Small chunks keep the progress bar close to the work that is done.
  return path === STDIN ? process.stdin : createReadStream(path, { highWaterMark: 8192 });
}

async function* filesAt(path: string): AsyncGenerator<Dated> {
  const stats = path === STDIN ? undefined : await stat(path);
  if (stats?.isDirectory()) yield* filesUnder(path);
  else if (stats?.isFile()) yield { path, bytes: stats.size, named: true, began: await beginning(path, stats) };
  else yield { path, bytes: 0, named: true, began: Date.now() };
}

/** Links to folders are not followed, since they may lead in a circle. */
async function* filesUnder(folder: string): AsyncGenerator<Dated> {
  const entries = await readdir(folder, { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    const name = entry.name.toLowerCase().replace(COMPRESSED, "");
    if (entry.isDirectory()) {
      if (!SKIPPED_FOLDERS.includes(name)) yield* filesUnder(path);
    } else if (WORTH_A_LOOK.test(name)) {
      // A client may clear away an old transcript at any moment.
      const stats = await stat(path).catch(() => undefined);
      if (stats?.isFile()) yield { path, bytes: stats.size, named: false, began: await beginning(path, stats) };
    }
  }
}

/** The first time that a file names, since copying a folder changes the times of its files. */
async function beginning(path: string, stats: Stats): Promise<number> {
  // A file that cannot be read is reported when its turn comes.
  const head = await createReadStream(path, { encoding: "latin1", end: HEAD_BYTES })
    .toArray()
    .catch(() => []);
  return Date.parse(/"timestamp":\s*"([^"]+)"/.exec(head.join(""))?.[1] ?? "") || stats.mtimeMs;
}
