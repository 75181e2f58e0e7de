import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { syncFolder } from "../../runtime/atomic-write.js";
import { errorCode, errorMessage, MemoryError } from "../../runtime/errors.js";
import type { Log } from "../../runtime/log.js";
import { renameWithRetries } from "../../runtime/rename.js";
import { type CopyKind, datedCopyPath, noteBackup, resolveRealPath } from "./backup-files.js";

export interface CopyRequest {
  store: string;
  /** A file or a folder. By default the copy gets a dated name beside the store. */
  to?: string | undefined;
  /** Replace a file that is there. */
  force?: boolean | undefined;
  /** Without it, the copy is not added to the list of backups beside the store. */
  log?: Log;
}

const SQLITE_SUFFIXES = ["-wal", "-shm", "-journal"];
const STORE_SUFFIXES = ["", ...SQLITE_SUFFIXES, ".backups", ".lock"];

/** Has `fill` write a copy of a store to a temporary .part file, and then puts that in place atomically. */
export async function writeCopy<Result>(
  request: CopyRequest,
  kind: CopyKind,
  fill: (unfinished: string) => Promise<Result>,
): Promise<Result & { file: string; bytes: number }> {
  const file = destination(request, kind);
  const unfinished = `${file}.${randomBytes(4).toString("hex")}.part`;
  let made = false;
  try {
    checkDestination(request, file);
    fs.mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    fs.writeFileSync(unfinished, "", { mode: 0o600, flag: "wx" });
    made = true;
    addToBackupList(request, file);
    const result = await fill(unfinished);
    syncFile(unfinished);
    if (request.force) renameWithRetries(unfinished, file);
    else placeWithoutReplacing(unfinished, file);
    syncFolder(dirname(file));
    return { file, bytes: fs.statSync(file).size, ...result };
  } catch (cause) {
    if (cause instanceof MemoryError || !errorCode(cause)) throw cause;
    const message = `${file} could not be written (${errorMessage(cause)}). Make room, or name another place.`;
    throw new MemoryError("store_unwritable", message, { cause });
  } finally {
    if (made) for (const ending of ["", ...SQLITE_SUFFIXES]) fs.rmSync(unfinished + ending, { force: true });
  }
}

function destination({ store, to }: CopyRequest, kind: CopyKind): string {
  const dated = datedCopyPath(store, kind, new Date());
  if (!to) return dated;
  const isFolder = /[/\\]$/.test(to) || (fs.existsSync(to) && fs.statSync(to).isDirectory());
  return resolveRealPath(isFolder ? join(to, basename(dated)) : to);
}

function checkDestination({ store, force }: CopyRequest, file: string): void {
  const own = STORE_SUFFIXES.map((ending) => resolveRealPath(store) + ending);
  if (own.some((path) => path === file || isSameFile(path, file)))
    throw refusal(`${file} is the store, or one of its files. Name another file.`);
  // SQLite would replay that leftover journal into the copy.
  if (["-wal", "-journal"].some((ending) => fs.existsSync(file + ending)))
    throw refusal(`${file} is a database that is in use, or was not closed. Name another file.`);
  if (!fs.existsSync(file)) return;
  if (!fs.statSync(file).isFile()) throw refusal(`${file} is not a regular file. Name another.`);
  if (!force) throw alreadyExists(file);
}

/** Also true for a hard link, or for another spelling on a case-insensitive file system. */
function isSameFile(...paths: [string, string]): boolean {
  if (!paths.every(fs.existsSync)) return false;
  const [one, other] = paths.map((path) => fs.statSync(path, { bigint: true }));
  return one?.ino !== 0n && one?.ino === other?.ino && one?.dev === other?.dev;
}

/** A failure is only logged: a store on a full or read-only disk is the one most in need of a copy. */
function addToBackupList({ store, log }: CopyRequest, file: string): void {
  if (!log) return;
  try {
    noteBackup(store, file);
  } catch (error) {
    log("warn", `${file} could not be noted beside the store (${errorCode(error)}), so purge will not name it`);
  }
}

/** Unlike a rename, a hard link fails if the name was taken meanwhile. FAT and some network drives have none. */
function placeWithoutReplacing(unfinished: string, file: string): void {
  try {
    fs.linkSync(unfinished, file);
  } catch {
    if (fs.lstatSync(file, { throwIfNoEntry: false })) throw alreadyExists(file);
    renameWithRetries(unfinished, file);
  }
}

function syncFile(path: string): void {
  const descriptor = fs.openSync(path, "r+");
  try {
    fs.fsyncSync(descriptor);
  } catch (error) {
    if (!["EINVAL", "ENOTSUP"].includes(errorCode(error))) throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}

const refusal = (message: string): MemoryError => new MemoryError("invalid_argument", message);
const alreadyExists = (file: string): MemoryError =>
  refusal(`${file} is already there. Name another file, or pass --force to replace it.`);
