import { posix } from "node:path";
import { maskVolatile } from "../text/fingerprint.js";
import type { Location } from "./parsed-call.js";

const HOME = /^(?:\/(?:Users|home)\/[^/]+|\/root|[a-z]:\/Users\/[^/]+)(?=\/|$)/i;
const TEMPORARY = /^(?:\/private)?(?:\/var)?\/(?:tmp|folders|dev|proc)(?:\/|$)|\/AppData\/Local\/Temp\/|^<tmp>/i;

/** Names between single slashes, none of them dots alone. */
const ALREADY_NORMAL = /^\/?\.?[\w@-][\w.@-]*(?:\/\.?[\w@-][\w.@-]*)*$/;

/** One spelling for a path of any system: forward slashes, a small drive letter, and no `.`, `..` or closing slash. */
export function normalizePath(path: string): string {
  if (ALREADY_NORMAL.test(path)) return path;
  const slashed = path.replaceAll("\\", "/").replace(/^[A-Z]:/, (drive) => drive.toLowerCase());
  return posix.normalize(slashed).replace(/(?<=.)\/$/, "");
}

export const isAbsolute = (path: string): boolean => /^(?:\/|[a-z]:(?:\/|$)|~(?:\/|$))/i.test(path);

export const isWithin = (path: string, folder: string): boolean => path === folder || path.startsWith(`${folder}/`);

/** Whether a path from `resolvePath` lies in the repository. */
export const isInRepository = (path: string): boolean => !isAbsolute(path) && !isWithin(path, "..");

export const isTemporary = (path: string): boolean => TEMPORARY.test(path);

export const isHomeFolder = (path: string): boolean => HOME.exec(path)?.[0] === path;

/**
 * A path as it is the same in every checkout: relative to the repository, whose top is ".". One outside it stays
 * absolute, with `~` for a home folder. `folder` is where the path was written, itself as this function gives it.
 */
export function resolvePath({ root }: Location, folder: string, written: string): string {
  let path = normalizePath(written || ".");
  // Git Bash writes D:\src as /d/src.
  if (/^[a-z]:/.test(root)) path = path.replace(/^\/([a-z])(?=\/|$)/, "$1:");
  if (!isAbsolute(path)) path = posix.join(isAbsolute(folder) ? folder : posix.join(root, folder), path);
  if (root === "") return maskVolatile(path).replace(HOME, "~");
  if (isWithin(path, root)) return path.slice(root.length + 1) || ".";
  const [shortPath, shortRoot] = [path.replace(HOME, "~"), root.replace(HOME, "~")];
  return path.startsWith("~") && isWithin(shortPath, shortRoot) ? path.slice(shortRoot.length + 1) || "." : shortPath;
}

/** The folder in which a call starts. */
export const startFolder = (location: Location): string => resolvePath(location, ".", location.cwd);

/** The last segments of a path. */
export function pathEnd(path: string, segments: number): string {
  return maskVolatile(path)
    .split(/[/\\]+/)
    .filter((segment) => segment !== "" && segment !== ".")
    .slice(-segments)
    .join("/");
}
