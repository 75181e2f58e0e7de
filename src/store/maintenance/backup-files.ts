import { appendFileSync, existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, extname, join, parse, resolve } from "node:path";
import { ignoringErrors } from "../../runtime/ignoring-errors.js";
import { parseJson } from "../../runtime/json.js";

export type CopyKind = "backup" | "salvaged";

/** A name beside the store that no file has yet, such as memory.backup-2025-01-31-120000.db. */
export function datedCopyPath(storePath: string, kind: CopyKind, now: Date, label = ""): string {
  const { dir, name, ext } = parse(resolveRealPath(storePath));
  const stamp = now.toISOString().slice(0, 19).replace("T", "-").replaceAll(":", "");
  for (let count = 1; ; count++) {
    const path = join(dir, `${name}.${kind}-${stamp}${count > 1 ? `-${count}` : ""}${label}${ext}`);
    if (!existsSync(path)) return path;
  }
}

/** Adds a copy to the list beside the store. Call it before writing, so that even a kill leaves no unlisted copy. */
export function noteBackup(storePath: string, copy: string): void {
  // One append is atomic, and the line break in front closes a line that a full disk cut short.
  appendFileSync(backupListPath(storePath), `\n${JSON.stringify(resolveRealPath(copy))}`, { mode: 0o600 });
}

/** The backups and salvaged copies that were made of a store and are still there, with any that a kill left unfinished. */
export function knownBackups(storePath: string): string[] {
  const store = resolveRealPath(storePath);
  const listed = listedCopies(store);
  const unfinished = listed.flatMap((copy) => siblings(copy, basename(copy), /^\.[\da-f]{8}\.part$/));
  // Found by name too, since a folder may have been moved with all that is in it.
  const dated = siblings(store, parse(store).name, /^\.(?:backup|salvaged)-\d{4}-\d\d-\d\d-\d{6}/).filter(
    (path) => extname(store) === "" || path.endsWith(extname(store)) || path.endsWith(".part"),
  );
  return [...new Set([...listed, ...unfinished, ...dated])].filter((path) => path !== store && existsSync(path)).sort();
}

/** The .part files left by upgrades that were killed while they made their backup. */
export function unfinishedUpgradeBackups(storePath: string): string[] {
  const store = resolveRealPath(storePath);
  const leftover = /^\.backup-[\d-]+-format-\d+(.*)\.[\da-f]{8}\.part(?:-wal|-shm|-journal)?$/;
  const { name, ext } = parse(store);
  return siblings(store, name, leftover).filter(
    (path) => leftover.exec(basename(path).slice(name.length))?.[1] === ext,
  );
}

/** As `realpath`, but the file need not exist. */
export function resolveRealPath(path: string): string {
  const absolute = resolve(path);
  try {
    return realpathSync(absolute);
  } catch {
    return dirname(absolute) === absolute ? absolute : join(resolveRealPath(dirname(absolute)), basename(absolute));
  }
}

/** The list lies beside the store and not in it, so that it outlasts damage to the store, and a restore. */
const backupListPath = (storePath: string): string => `${resolveRealPath(storePath)}.backups`;

function listedCopies(store: string): string[] {
  if (!existsSync(backupListPath(store))) return [];
  return readFileSync(backupListPath(store), "utf8")
    .split("\n")
    .map(parseJson)
    .filter((path) => path !== undefined)
    .map(String);
}

/** The files in the same folder as `path` whose names are `start` followed by a match of `rest`. */
function siblings(path: string, start: string, rest: RegExp): string[] {
  return (ignoringErrors(() => readdirSync(dirname(path))) ?? [])
    .filter((name) => name.startsWith(start) && rest.test(name.slice(start.length)))
    .map((name) => join(dirname(path), name));
}
