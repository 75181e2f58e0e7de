import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { dirname, resolve } from "node:path";
import { codeOf } from "../errors.js";
import { Refusal } from "./formats/refusal.js";

/** A file's text with its byte order mark, or none if it is missing. */
export function readText(file: string): string | undefined {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(fs.readFileSync(file));
  } catch (cause) {
    if (["ENOENT", "ENOTDIR"].includes(codeOf(cause))) return undefined;
    if (codeOf(cause) === "ERR_ENCODING_INVALID_ENCODED_DATA") throw new Refusal("is not UTF-8 text");
    throw new Refusal(`cannot be read (${codeOf(cause)})`);
  }
}

/** A rename would replace a read-only file without complaint, so this is asked first. */
export function requireWritable(file: string): void {
  try {
    fs.accessSync(file, fs.constants.W_OK);
  } catch (cause) {
    if (codeOf(cause) !== "ENOENT") throw new Refusal(`cannot be written (${codeOf(cause)})`);
  }
}

/** Where a symbolic link leads, even if nothing is there yet. */
export function destinationOf(file: string): string {
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
  return destinationOf(resolve(fs.realpathSync(dirname(file)), fs.readlinkSync(file)));
}

/** A reader sees the old text or the new. A link stays a link, and the file keeps its mode and owner. */
export function writeAtomically(file: string, text: string, newMode = 0o600): void {
  const destination = destinationOf(file);
  const old = fs.statSync(destination, { throwIfNoEntry: false });
  const temporary = `${destination}.${randomUUID()}.tmp`;
  fs.mkdirSync(dirname(destination), { recursive: true });
  try {
    // Clients go on to put credentials in these files, so by default a new one is private.
    fs.writeFileSync(temporary, text, { mode: newMode, flag: "wx", flush: true });
    if (old && process.getuid?.() === 0) fs.chownSync(temporary, old.uid, old.gid);
    if (old) fs.chmodSync(temporary, old.mode);
    fs.renameSync(temporary, destination);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
}

/** The folders that writing a file would make, innermost first. */
export function missingFolders(file: string): string[] {
  const folder = dirname(file);
  return folder === file || fs.existsSync(folder) ? [] : [folder, ...missingFolders(folder)];
}

export function removeIfEmpty(folder: string): void {
  try {
    fs.rmdirSync(folder);
  } catch {
    // Something else lives there now.
  }
}
