import * as fs from "node:fs";
import { dirname } from "node:path";
import { errorCode } from "../runtime/errors.js";
import { ConfigError } from "./formats/config-text.js";

/** A file's text with its byte order mark, or none if it is missing. */
export function readTextIfExists(file: string): string | undefined {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(fs.readFileSync(file));
  } catch (cause) {
    if (["ENOENT", "ENOTDIR"].includes(errorCode(cause))) return undefined;
    if (errorCode(cause) === "ERR_ENCODING_INVALID_ENCODED_DATA") throw new ConfigError("is not UTF-8 text");
    throw new ConfigError(`cannot be read (${errorCode(cause)})`);
  }
}

/** A rename would replace a read-only file without complaint, so this is checked first. */
export function requireWritable(file: string): void {
  try {
    fs.accessSync(file, fs.constants.W_OK);
  } catch (cause) {
    if (errorCode(cause) !== "ENOENT") throw new ConfigError(`cannot be written (${errorCode(cause)})`);
  }
}

/** The folders that writing a file would make, innermost first. */
export function missingFolders(file: string): string[] {
  const folder = dirname(file);
  return folder === file || fs.existsSync(folder) ? [] : [folder, ...missingFolders(folder)];
}
