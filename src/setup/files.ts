import * as fs from "node:fs";
import { dirname } from "node:path";
import { codeOf } from "../runtime/errors.js";
import { Refusal } from "./formats/config-text.js";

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

/** A rename would replace a read-only file without complaint, so this is checked first. */
export function requireWritable(file: string): void {
  try {
    fs.accessSync(file, fs.constants.W_OK);
  } catch (cause) {
    if (codeOf(cause) !== "ENOENT") throw new Refusal(`cannot be written (${codeOf(cause)})`);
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
