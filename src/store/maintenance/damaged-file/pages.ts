// SQLite refuses a file whose header, schema or tree is broken, and its recovery extension is not in better-sqlite3.
// So the pages are read here, by the published file format.
import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { codeOf } from "../../../runtime/errors.js";

export interface Pages {
  size: number;
  /** Of the pages that are there, which count from 1. */
  numbers: number[];
  /** What a cut took from a page reads as zeros. */
  read(number: number): Buffer;
}

/** Ours, unless someone has changed it. */
const USUAL_SIZE = 4096;
const WAL = { magic: 0x377f0682, header: 32, frameHeader: 24 };

/** Runs work on the pages of a file as its WAL has them, for each size that they may have. */
export function withPages<Result>(path: string, work: (pages: Pages) => Result): Result[] {
  const file = openSync(path, "r");
  const wal = existsSync(`${path}-wal`) ? openSync(`${path}-wal`, "r") : undefined;
  try {
    const stated = bytesAt(file, 16, 2).readUInt16BE();
    const sizes = [stated === 1 ? 65_536 : stated, USUAL_SIZE].filter((size) => size >= 512 && !(size & (size - 1)));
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

/** Where the latest committed copy of each page lies. Checksums are passed over: one bad frame would void the rest. */
function committedFrames(wal: number, size: number): Map<number, number> {
  const committed = new Map<number, number>();
  const header = bytesAt(wal, 0, WAL.header);
  const headed = header.readUInt32BE() >>> 1 === WAL.magic >>> 1;
  // Frames from before the WAL was last restarted have another salt.
  const salt = headed ? header.subarray(16, 24) : bytesAt(wal, WAL.header + 8, 8);
  const [step, end] = [WAL.frameHeader + size, fstatSync(wal).size];
  let open: [page: number, offset: number][] = [];
  for (let at = WAL.header; at + step <= end; at += step) {
    const frame = bytesAt(wal, at, WAL.frameHeader);
    if (frame.readUInt32BE() === 0 || !frame.subarray(8, 16).equals(salt)) continue;
    open.push([frame.readUInt32BE(), at + WAL.frameHeader]);
    if (frame.readUInt32BE(4) === 0) continue;
    for (const [page, offset] of open) committed.set(page, offset);
    open = [];
  }
  return committed;
}

function bytesAt(file: number, offset: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  try {
    readSync(file, bytes, 0, length, offset);
  } catch (error) {
    // A bad sector costs its page, and no more.
    if (codeOf(error) !== "EIO") throw error;
  }
  return bytes;
}
