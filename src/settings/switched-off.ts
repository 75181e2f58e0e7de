import { readdirSync, readFileSync, realpathSync, rmSync, statSync } from "node:fs";
import { isAbsolute, join, relative, resolve, sep } from "node:path";
import { writeFileAtomically } from "../runtime/atomic-write.js";
import { errorCode, errorMessage, MemoryError } from "../runtime/errors.js";
import { hashText } from "../text/fingerprint.js";
import { userFolders } from "./machine.js";
import { findMainFolder, findProjectName } from "./project.js";

// What `off` has switched off. Each entry is a file of its own in the user's config folder, so that two commands cannot
// overwrite each other's. Nothing is cached: a running server must see a change at its next call.

/** A repository has both fields. Its name covers its other clones, and its folder holds through a rename. */
export interface OffEntry {
  folder?: string | undefined;
  project?: string | undefined;
}

const entriesFolder = (): string => join(userFolders().config, "off");
const fileOf = ({ folder, project }: OffEntry): string =>
  join(entriesFolder(), `${Buffer.from(hashText(`${folder}\n${project}`)).toString("hex")}.json`);

/** Whether nothing may be captured, said or sent in a folder. `project` is one that a setting or a request names. */
export function isSwitchedOff(cwd: string | undefined, project?: string): boolean {
  return offEntriesFor(cwd, project).length > 0;
}

/** The entries that switch a folder or a project off. */
export function offEntriesFor(cwd: string | undefined, project?: string): OffEntry[] {
  const entries = readOffEntries();
  if (entries.length === 0) return entries;
  const here = cwd === undefined ? undefined : realPath(cwd);
  // A worktree may lie anywhere, so the main checkout counts too.
  const folders = here === undefined ? [] : [here, realPath(findMainFolder(here) ?? here)];
  const projects = [project, here && findProjectName(here)];
  return entries.filter(
    ({ folder, project: name }) =>
      (name !== undefined && projects.includes(name)) ||
      (folder !== undefined && folders.some((each) => isInside(each, folder))),
  );
}

/** The entry for the repository around a folder, or else for the folder itself. */
export function offEntryAt(cwd: string): OffEntry {
  const here = realPath(cwd);
  return { folder: realPath(findMainFolder(here) ?? here), project: findProjectName(here) };
}

export function addOffEntry(entry: OffEntry): void {
  changeEntries(() => writeFileAtomically(fileOf(entry), `${JSON.stringify(entry)}\n`));
}

export function removeOffEntry(entry: OffEntry): void {
  changeEntries(() => rmSync(fileOf(entry), { force: true }));
}

/** An entry that cannot be read is an error, as it may be the one that keeps a project private. */
export function readOffEntries(): OffEntry[] {
  const folder = entriesFolder();
  // Most users have no such folder, and an error for that would take a server a tenth of a millisecond at each call.
  const names =
    readUnlessMissing(folder, () => statSync(folder, { throwIfNoEntry: false }) && readdirSync(folder)) ?? [];
  return names
    .filter((name) => /^[\da-f]+\.json$/.test(name))
    .map((name) => join(folder, name))
    .flatMap((file) => readUnlessMissing(file, () => parseEntry(readFileSync(file, "utf8"))) ?? []);
}

function parseEntry(json: string): OffEntry {
  const { folder, project } = Object(JSON.parse(json));
  const given = [folder, project].filter((value) => value !== undefined);
  if (given.length > 0 && given.every((value) => typeof value === "string")) return { folder, project };
  throw new Error("it must name a folder or a project");
}

function readUnlessMissing<Result>(path: string, read: () => Result): Result | undefined {
  try {
    return read();
  } catch (cause) {
    if (["ENOENT", "ENOTDIR"].includes(errorCode(cause))) return undefined;
    const message = `${path}, which says what is switched off, cannot be read: ${errorMessage(cause)}. Remove it, and run \`mistake-memory off\` again where you need it.`;
    throw new MemoryError("invalid_setting", message, { cause });
  }
}

function changeEntries(change: () => void): void {
  try {
    change();
  } catch (cause) {
    const message = `${entriesFolder()} cannot be written (${errorMessage(cause)}), so nothing was switched. Mend that, and try again.`;
    throw new MemoryError("store_unwritable", message, { cause });
  }
}

/** Without symbolic links, as far as the folder still exists. */
function realPath(folder: string): string {
  const path = resolve(folder);
  try {
    return realpathSync.native(path);
  } catch {
    const parent = resolve(path, "..");
    return parent === path ? path : join(realPath(parent), relative(parent, path));
  }
}

export function isInside(path: string, folder: string): boolean {
  const steps = relative(folder, path);
  return steps.split(sep)[0] !== ".." && !isAbsolute(steps);
}
