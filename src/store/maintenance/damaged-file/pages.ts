// SQLite refuses a file whose header, schema or tree is broken, and its recovery extension is not in better-sqlite3.
// So the pages are read here, by the published file format.
import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { errorCode } from "../../../runtime/errors.js";

export interface Pages {
  size: number;
  /** The numbers of the pages that exist, counting from 1. */
  numbers: number[];
  /** What is missing from a truncated page reads as zeros. */
  read(number: number): Buffer;
}

/** The page size of a store, unless someone has changed it. */
const DEFAULT_PAGE_SIZE = 4096;
const WAL = { magic: 0x377f0682, header: 32, frameHeader: 24 };

/** Runs work on a file's pages, with its WAL applied, once for each likely page size: the header may be damaged. */
export function withPages<Result>(path: string, work: (pages: Pages) => Result): Result[] {
  const file = openSync(path, "r");
  const wal = existsSync(`${path}-wal`) ? openSync(`${path}-wal`, "r") : undefined;
  try {
    const stated = bytesAt(file, 16, 2).readUInt16BE();
    const sizes = [stated === 1 ? 65_536 : stated, DEFAULT_PAGE_SIZE].filter(
      (size) => size >= 512 && !(size & (size - 1)),
    );
    return [...new Set(sizes)].map((size) => {
      const newer = wal === undefined ? new Map<number, number>() : committedFrames(wal, size);
      const inFile = Array.from({ length: Math.ceil(fstatSync(file).size / size) }, (_, at) => at + 1);
      const read = (number: number): Buffer => {
        const offset = newer.get(number);
        return wal === undefined || offset === undefined
          ? bytesAt(file, (number - 1) * size, size)
          : bytesAt(wal, offset, size);
      };
      return work({ size, numbers: [...new Set([...inFile, ...newer.keys()])], read });
    });
  } finally {
    closeSync(file);
    if (wal !== undefined) closeSync(wal);
  }
}

/** The WAL offset of each page's latest committed copy. Checksums are ignored: one bad frame would void the rest. */
function committedFrames(wal: number, size: number): Map<number, number> {
  const committed = new Map<number, number>();
  const header = bytesAt(wal, 0, WAL.header);
  const hasHeader = header.readUInt32BE() >>> 1 === WAL.magic >>> 1;
  // Frames from before the WAL was last restarted have another salt.
  const salt = hasHeader ? header.subarray(16, 24) : bytesAt(wal, WAL.header + 8, 8);
  const [step, end] = [WAL.frameHeader + size, fstatSync(wal).size];
  let uncommitted: [page: number, offset: number][] = [];
  for (let at = WAL.header; at + step <= end; at += step) {
    const frame = bytesAt(wal, at, WAL.frameHeader);
    if (frame.readUInt32BE() === 0 || !frame.subarray(8, 16).equals(salt)) continue;
    uncommitted.push([frame.readUInt32BE(), at + WAL.frameHeader]);
    if (frame.readUInt32BE(4) === 0) continue;
    for (const [page, offset] of uncommitted) committed.set(page, offset);
    uncommitted = [];
  }
  return committed;
}

function bytesAt(file: number, offset: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  try {
    readSync(file, bytes, 0, length, offset);
  } catch (error) {
    // A bad sector costs its page, and no more.
    if (errorCode(error) !== "EIO") throw error;
  }
  return bytes;
}
