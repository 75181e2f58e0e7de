import * as fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { renameWithRetries } from "./rename.js";

// A file is replaced by writing a temporary one beside it, syncing that, and renaming it into place. Whenever the
// process or the power goes, a reader finds the old contents or the new, and never a part.

export interface WriteOptions {
  /** The mode of a new file. By default only its owner may read it. An existing file keeps its mode and its owner. */
  mode?: number;
  /** A fixed name for the temporary file, so that what a killed process left there goes with the next write. */
  temporary?: string;
}

export interface Replacement {
  /** The open temporary file, and its path. */
  descriptor: number;
  temporary: string;
  /** Puts it in place of the file. */
  commit(): void;
  /** Removes it, unless it was committed. Always call this, in a `finally`. */
  discard(): void;
}

/** Where a symbolic link leads, even if nothing is there yet. */
export function resolveSymlink(file: string): string {
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
  return resolveSymlink(resolve(fs.realpathSync(dirname(file)), fs.readlinkSync(file)));
}

/** Begins to replace a file, for contents that come in pieces. A symbolic link stays a link. */
export function startReplacing(file: string, options: WriteOptions = {}): Replacement {
  const destination = resolveSymlink(file);
  const folder = dirname(destination);
  const unique = `${process.pid}-${Math.random().toString(36).slice(2)}`;
  const temporary = options.temporary ?? join(folder, `.${basename(destination).slice(0, 60)}.${unique}.tmp`);
  fs.rmSync(temporary, { force: true });
  const descriptor = fs.openSync(temporary, "wx", options.mode ?? 0o600);
  let isOpen = true;
  const close = (): void => {
    if (isOpen) fs.closeSync(descriptor);
    isOpen = false;
  };
  return {
    descriptor,
    temporary,
    commit() {
      const old = fs.statSync(destination, { throwIfNoEntry: false });
      if (old && process.getuid?.() === 0) fs.fchownSync(descriptor, old.uid, old.gid);
      if (old) fs.fchmodSync(descriptor, old.mode);
      fs.fsyncSync(descriptor);
      close();
      renameWithRetries(temporary, destination);
      syncFolder(folder);
    },
    discard() {
      close();
      fs.rmSync(temporary, { force: true });
    },
  };
}

/** Replaces a file, and makes its folder if need be. */
export function writeFileAtomically(file: string, contents: string | Uint8Array, options?: WriteOptions): void {
  fs.mkdirSync(dirname(resolveSymlink(file)), { recursive: true });
  const replacement = startReplacing(file, options);
  try {
    fs.writeFileSync(replacement.descriptor, contents);
    replacement.commit();
  } finally {
    replacement.discard();
  }
}

/** Makes a rename last through a power cut, on the systems that can sync a folder. */
export function syncFolder(folder: string): void {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(folder, "r");
    fs.fsyncSync(descriptor);
  } catch {
    // The file is in place all the same.
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
