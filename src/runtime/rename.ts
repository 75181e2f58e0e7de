import { renameSync } from "node:fs";
import { errorCode } from "./errors.js";

/** What Windows answers while a virus scanner, an indexer or a reader has one of the files open. */
const IN_USE = ["EPERM", "EACCES", "EBUSY"];
/** The wait before each retry: under two seconds in all, since a hook may be the one that waits. */
const WAITS_MS = [5, 15, 50, 100, 250, 500, 1000];

/** Renames a file or a folder, and tries again while it is in use. It does so on any system: WSL mounts Windows' disks. */
export function renameWithRetries(from: string, to: string): void {
  for (const waitMs of WAITS_MS) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      if (!IN_USE.includes(errorCode(error))) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitMs);
    }
  }
  renameSync(from, to);
}
