import { type Dirent, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { homedir } from "node:os";
import { join, posix, relative, sep } from "node:path";
import { isInRepository, isWithin } from "../../calls/paths.js";

/** The files that hold for the folder that they are in, and for all below it. */
const IN_ANY_FOLDER = [
  "AGENTS.override.md",
  "AGENTS.md",
  "CLAUDE.md",
  "CLAUDE.local.md",
  "GEMINI.md",
  ".cursor/rules/",
];
const IN_ROOT_FOLDER = [
  ".claude/CLAUDE.md",
  ".claude/rules/",
  ".cursorrules",
  ".github/copilot-instructions.md",
  ".github/instructions/",
];
/** The user's own: the variable that moves a client's folder, that folder, and the files in it. */
const USER_FILES: [variable: string, folder: string, names: string[]][] = [
  ["CLAUDE_CONFIG_DIR", ".claude", ["CLAUDE.md", "rules/"]],
  ["CODEX_HOME", ".codex", ["AGENTS.override.md", "AGENTS.md"]],
  ["", ".gemini", ["GEMINI.md"]],
  ["COPILOT_HOME", ".copilot", ["copilot-instructions.md", "instructions/"]],
  ["XDG_CONFIG_HOME", ".config", ["opencode/AGENTS.md"]],
];
/** Other people's files, whose rules are not this project's. */
const THIRD_PARTY = /(?:^|\/)(?:node_modules|vendor|\.git|\.?venv|site-packages)(?:\/|$)/;
const MAX_FILES_IN_RULES_FOLDER = 200;
const MAX_FOLDERS = 64;
const MAX_FOLDERS_SEARCHED = 20_000;

export interface InstructionFile {
  /** Where it really is, after any links. */
  path: string;
  stats: Stats;
  /** Relative to the repository, or beginning with `~`. */
  name: string;
  /** The folder of the repository for which it holds. */
  folder: string;
  isGlobal: boolean;
}

/** The instruction files that hold in some folders of a repository: the nearest first, and the user's own last. */
export function instructionFiles(root: string, folders: Iterable<string>): InstructionFile[] {
  const own = [...folders].flatMap((folder) =>
    (folder === "." ? [...IN_ANY_FOLDER, ...IN_ROOT_FOLDER] : IN_ANY_FOLDER)
      .flatMap((name) => pathsAt(join(root, folder, name)))
      .flatMap((path) => fileInRepository(root, path, folder) ?? []),
  );
  const global = USER_FILES.flatMap(([variable, folder, names]) =>
    names.flatMap((name) => pathsAt(join(process.env[variable] || join(homedir(), folder), name))),
  );
  return [...own, ...global.flatMap((path) => fileOfUser(path) ?? [])];
}

/** Some folders of a repository and all above them, the deepest first. */
export function withParents(folders: readonly string[]): string[] {
  const all = new Set(["."]);
  for (const start of folders.filter((folder) => isInRepository(folder) && !THIRD_PARTY.test(folder)))
    for (let folder = start; !all.has(folder) && all.size < MAX_FOLDERS; folder = posix.dirname(folder))
      all.add(folder);
  const depth = (folder: string): number => (folder === "." ? 0 : folder.split("/").length);
  return [...all].sort((a, b) => depth(b) - depth(a));
}

/** Every folder of a repository, the top first, but for dependencies, hidden folders and other checkouts. */
export function allFolders(root: string): string[] {
  const found = ["."];
  for (const folder of found) {
    const entries = entriesOf(join(root, folder));
    if (folder !== "." && entries.some(({ name }) => name === ".git")) continue;
    const below = entries.filter(
      (entry) => entry.isDirectory() && !THIRD_PARTY.test(entry.name) && entry.name[0] !== ".",
    );
    for (const { name } of below.slice(0, MAX_FOLDERS_SEARCHED - found.length)) found.push(posix.join(folder, name));
  }
  return found;
}

/** A file that another names with `@`, as Claude Code and Gemini CLI read it. */
export function importedBy(from: InstructionFile, written: string, root: string): InstructionFile | undefined {
  const path = written.startsWith("~/") ? join(homedir(), written.slice(2)) : join(from.path, "..", written);
  return from.isGlobal ? fileOfUser(path) : fileInRepository(root, path, from.folder);
}

/** A repository is not trusted, so a link that leads out of it is not followed. */
function fileInRepository(root: string, path: string, folder: string): InstructionFile | undefined {
  const file = regularFile(path);
  const [real, top] = file ? [file.path, realpathSync.native(root)].map(withSlashes) : [];
  if (!file || !real || !top || !isWithin(real, top.replace(/\/$/, ""))) return undefined;
  return { ...file, name: posix.relative(top, real), folder, isGlobal: false };
}

function fileOfUser(path: string): InstructionFile | undefined {
  const file = regularFile(path);
  const fromHome = file && withSlashes(relative(homedir(), path));
  return file && { ...file, name: fromHome?.startsWith("..") ? path : `~/${fromHome}`, folder: ".", isGlobal: true };
}

const withSlashes = (path: string): string => path.replaceAll(sep, "/");

/** Not a pipe or a device, which could keep a reader waiting for ever. */
function regularFile(path: string): Pick<InstructionFile, "path" | "stats"> | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.isFile() ? { path: realpathSync.native(path), stats } : undefined;
  } catch {
    return undefined;
  }
}

/** A path or, if it ends with a slash, the Markdown files in that folder and in those below it. */
function pathsAt(path: string): string[] {
  if (!path.endsWith(sep)) return [path];
  const [folders, files] = [[path], [] as string[]];
  for (const folder of folders)
    for (const entry of entriesOf(folder)) {
      if (entry.isDirectory() && folders.length < MAX_FOLDERS) folders.push(join(folder, entry.name));
      else if (/\.mdc?$/.test(entry.name)) files.push(join(folder, entry.name));
    }
  return files.slice(0, MAX_FILES_IN_RULES_FOLDER);
}

function entriesOf(folder: string): Dirent[] {
  try {
    // Asked first, since a thrown error costs far more than a `stat`.
    return statSync(folder, { throwIfNoEntry: false }) ? readdirSync(folder, { withFileTypes: true }) : [];
  } catch {
    return [];
  }
}
