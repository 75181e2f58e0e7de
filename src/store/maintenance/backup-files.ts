import { appendFileSync, existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, extname, join, parse, resolve } from "node:path";

export type CopyKind = "backup" | "salvaged";

/** A name beside the store that no file has yet, such as memory.backup-2025-01-31-120000.db. */
export function datedCopyPath(storePath: string, kind: CopyKind, now: Date, label = ""): string {
  const { dir, name, ext } = parse(realPlace(storePath));
  const stamp = now.toISOString().slice(0, 19).replace("T", "-").replaceAll(":", "");
  for (let count = 1; ; count++) {
    const path = join(dir, `${name}.${kind}-${stamp}${count > 1 ? `-${count}` : ""}${label}${ext}`);
    if (!existsSync(path)) return path;
  }
}

/** Notes where a copy goes. Call it before writing, so that not even a kill leaves a copy that nobody knows of. */
export function noteBackup(storePath: string, copy: string): void {
  // One append is atomic, and the line break in front closes a line that a full disk cut short.
  appendFileSync(listOf(storePath), `\n${JSON.stringify(realPlace(copy))}`, { mode: 0o600 });
}

/** The backups and salvaged copies that were made of a store and are still there, with any that a kill left unfinished. */
export function knownBackups(storePath: string): string[] {
  const store = realPlace(storePath);
  const noted = notedCopies(store);
  const unfinished = noted.flatMap((copy) => siblings(copy, basename(copy), /^\.[\da-f]{8}\.part$/));
  // Found by name too, since a folder may have been moved with all that is in it.
  const dated = siblings(store, parse(store).name, /^\.(?:backup|salvaged)-\d{4}-\d\d-\d\d-\d{6}/).filter(
    (path) => extname(store) === "" || path.endsWith(extname(store)) || path.endsWith(".part"),
  );
  return [...new Set([...noted, ...unfinished, ...dated])].filter((path) => path !== store && existsSync(path)).sort();
}

/** What is left of the backups that upgrades were making when they were killed. */
export function unfinishedUpgrades(storePath: string): string[] {
  const store = realPlace(storePath);
  const leftover = /^\.backup-[\d-]+-format-\d+(.*)\.[\da-f]{8}\.part(?:-wal|-shm|-journal)?$/;
  const { name, ext } = parse(store);
  return siblings(store, name, leftover).filter(
    (path) => leftover.exec(basename(path).slice(name.length))?.[1] === ext,
  );
}

/** A path with its links followed, whether or not the file is there. */
export function realPlace(path: string): string {
  const whole = resolve(path);
  try {
    return realpathSync(whole);
  } catch {
    return dirname(whole) === whole ? whole : join(realPlace(dirname(whole)), basename(whole));
  }
}

/** The list lies beside the store and not in it, so that it outlasts damage to the store, and a restore. */
const listOf = (storePath: string): string => `${realPlace(storePath)}.backups`;

function notedCopies(store: string): string[] {
  if (!existsSync(listOf(store))) return [];
  return readFileSync(listOf(store), "utf8")
    .split("\n")
    .flatMap((line) => {
      try {
        return [String(JSON.parse(line))];
      } catch {
        return [];
      }
    });
}

function siblings(path: string, start: string, rest: RegExp): string[] {
  try {
    return readdirSync(dirname(path))
      .filter((name) => name.startsWith(start) && rest.test(name.slice(start.length)))
      .map((name) => join(dirname(path), name));
  } catch {
    return [];
  }
}
