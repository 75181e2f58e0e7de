import { createReadStream, type Stats } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { errorMessage, MemoryError } from "../runtime/errors.js";
import { isLessonFile, isSkippedFolder } from "./lesson-files/find-lesson-files.js";
import { unpackIfZstd } from "./zstd.js";

const STDIN = "-";
const TIMESTAMP_SEARCH_BYTES = 64 * 1024;
/** What is picked up in a folder, beside lesson files. */
const IMPORTABLE_NAME = /\.(?:jsonl?|ndjson|[ct]sv|sqlite3?)$/;
/** A .gz file is not read, and is found only so that it can be reported. */
const COMPRESSED = /\.(?:gz|zst)$/;

export interface InputFile {
  path: string;
  /** 0 where it is not known, as for a pipe. */
  bytes: number;
  /** The user gave this path. A file that was only found in a folder may be anything. */
  named: boolean;
}

type DatedFile = InputFile & { startedAt: number };

/** The files at or under some paths, each once, oldest first, so that a fix comes after its failure. */
export async function findInputFiles(paths: readonly string[]): Promise<InputFile[]> {
  const files = new Map<string, DatedFile>();
  for (const path of paths) {
    try {
      for await (const file of filesAt(path)) {
        const realPath = await realpath(file.path).catch(() => file.path);
        if (file.named || !files.has(realPath)) files.set(realPath, file);
      }
    } catch (cause) {
      const advice = "Pass the path of a file of lessons, a transcript, or a folder of them.";
      throw new MemoryError("invalid_file", `${path} cannot be read (${errorMessage(cause)}). ${advice}`, { cause });
    }
  }
  return [...files.values()].sort((a, b) => a.startedAt - b.startedAt);
}

export function streamBytes({ path, bytes }: InputFile): AsyncIterable<Buffer> {
  // In a small file, small chunks keep the progress bar close to the work that is done.
  return path === STDIN ? process.stdin : createReadStream(path, { highWaterMark: bytes < 2 ** 18 ? 8192 : 65_536 });
}

async function* filesAt(path: string): AsyncGenerator<DatedFile> {
  const stats = path === STDIN ? undefined : await stat(path);
  if (stats?.isDirectory()) yield* filesUnder(path);
  else if (stats?.isFile()) yield { path, bytes: stats.size, named: true, startedAt: await startTimeOf(path, stats) };
  else yield { path, bytes: 0, named: true, startedAt: Date.now() };
}

/** Links to folders are not followed, since they may lead in a circle. */
async function* filesUnder(folder: string, depth = 0): AsyncGenerator<DatedFile> {
  const entries = await readdir(folder, { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    const name = entry.name.toLowerCase().replace(COMPRESSED, "");
    if (entry.isDirectory()) {
      // Beside each project's transcripts are its memory notes, which must not all go into the current project.
      const isOfSomeProject = name === "memory" && depth > 0 && basename(dirname(resolve(folder))) === "projects";
      if (!isSkippedFolder(name) && !isOfSomeProject) yield* filesUnder(path, depth + 1);
    } else if (IMPORTABLE_NAME.test(name) || (await isLessonFile(path))) {
      // A client may clear away an old transcript at any moment.
      const stats = await stat(path).catch(() => undefined);
      if (stats?.isFile()) yield { path, bytes: stats.size, named: false, startedAt: await startTimeOf(path, stats) };
    }
  }
}

/** The first `timestamp` in a file. Its modification time is only the fallback, since copying a folder changes that. */
async function startTimeOf(path: string, stats: Stats): Promise<number> {
  let head = "";
  try {
    for await (const chunk of unpackIfZstd(createReadStream(path))) {
      head += chunk.toString("latin1", 0, TIMESTAMP_SEARCH_BYTES - head.length);
      if (head.length === TIMESTAMP_SEARCH_BYTES) break;
    }
  } catch {
    // A file that cannot be read is reported when its turn comes.
  }
  return Date.parse(/"timestamp":\s*"([^"]+)"/.exec(head)?.[1] ?? "") || stats.mtimeMs;
}
