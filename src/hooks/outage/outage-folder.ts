import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseAddress, readToken, type ServerSettings } from "../../memory/server-connection.js";
import { userFolders } from "../../settings/machine.js";
import { isServerUrl } from "../../store/location.js";
import { hashText } from "../../text/fingerprint.js";

export const outageFolders = (): string => join(userFolders().data, "servers");

/** A hash in hex, since some file systems ignore case. */
export const fileNameFor = (text: string): string => Buffer.from(hashText(text), "base64url").toString("hex");

/**
 * Where hooks keep what they need while one server is down, or one store cannot be written. Each token has a folder of
 * its own, as only the server knows whether two tokens are of one tenant. Neither token nor address is written there.
 */
export function outageFolder(settings: ServerSettings): string {
  if (!isServerUrl(settings.store)) return join(outageFolders(), fileNameFor(`${settings.store} ${settings.tenant}`));
  const address = parseAddress(settings.store).href.replace(/\/+$/, "");
  return join(outageFolders(), fileNameFor(`${address} ${readToken(settings) ?? ""}`));
}

/** It holds commands and errors from private work, so it is for its owner alone. */
export function makePrivateFolder(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
}

/** Each hook is a new process, so the time of something is kept as the modification time of a file. */
export function touch(file: string, text = "."): void {
  makePrivateFolder(join(file, ".."));
  writeFileSync(file, text, { mode: 0o600 });
}

/** How long ago a file was written, in milliseconds. Infinite if there is none. */
export const ageOf = (file: string): number =>
  Math.abs(Date.now() - (statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? Number.NEGATIVE_INFINITY));

/** It is there from when the server kept a hook waiting in vain until it answers again. */
export const silenceMarker = (folder: string): string => join(folder, "silent");
