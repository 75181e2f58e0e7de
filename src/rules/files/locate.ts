import { type Dirent, existsSync, readdirSync, realpathSync, type Stats } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, posix, relative, resolve, sep } from "node:path";
import { isInRepository, isWithin } from "../../calls/paths.js";
import { ignoringErrors } from "../../runtime/ignoring-errors.js";
import { statRegularFile } from "../../runtime/read-file.js";
import { expandHome } from "../../settings/machine.js";
import { matchesGlob } from "../../text/glob.js";
import { filesOfClient } from "./client-files.js";

const OVERRIDE = "AGENTS.override.md";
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
  /** It is not the repository's, and so also holds outside it. */
  isGlobal: boolean;
  /** Higher for a deeper folder, and lowest for the user's own files. */
  nearness: number;
  /** The folder that its links and imports may not leave. The user's own files have none. */
  confinedTo: string | undefined;
}

type Place = Omit<InstructionFile, "path" | "stats" | "name">;

/** The instruction files that hold in some folders of a repository: the nearest first, and the user's own last. */
export function instructionFiles(root: string, folders: Iterable<string>, client?: string): InstructionFile[] {
  const { inFolder, fallbacks, atTop, above, ofUser, excluded } = filesOfClient(client, root);
  const filesAt = (paths: string[], place: Place): InstructionFile[] =>
    paths
      .flatMap(pathsAt)
      .filter((path) => !excluded.some((glob) => matchesGlob(withSlashes(glob), withSlashes(path))))
      .flatMap((path) => fileAt(path, place) ?? []);

  const own = [...folders].flatMap((folder) => {
    const nearness = 2 * depthOf(folder);
    const named = (names: string[], raised = 0): InstructionFile[] =>
      filesAt(
        names.map((name) => join(root, folder, name)),
        { folder, isGlobal: false, nearness: nearness + raised, confinedTo: root },
      );
    const overrides = named([OVERRIDE], 1);
    // Codex loads an override in place of AGENTS.md. Another client still has that, where the two do not disagree.
    const isReplaced = overrides.length > 0 && (client ?? "codex") === "codex";
    const usual = named(inFolder.filter((name) => !isReplaced || name !== "AGENTS.md"));
    const needsFallback =
      fallbacks.length > 0 && overrides.length === 0 && !existsSync(join(root, folder, "AGENTS.md"));
    return [
      ...overrides,
      ...usual,
      ...named(folder === "." ? atTop : []),
      ...(needsFallback ? named(fallbacks).slice(0, 1) : []),
    ];
  });
  const outside = { folder: ".", isGlobal: true };
  const users = filesAt(ofUser, { ...outside, nearness: -2, confinedTo: undefined });
  const ofParents = parentsOf(root).flatMap((parent) =>
    filesAt(
      above.map((name) => join(parent, name)),
      { ...outside, nearness: -1, confinedTo: parent },
    ),
  );
  return [...own, ...ofParents.filter(({ path }) => !users.some((file) => file.path === path)), ...users];
}

const depthOf = (folder: string): number => (folder === "." ? 0 : folder.split("/").length);

const parentsOf = (path: string): string[] =>
  dirname(path) === path ? [] : [dirname(path), ...parentsOf(dirname(path))];

/** Some folders of a repository and all above them, the deepest first. */
export function withParents(folders: readonly string[]): string[] {
  const all = new Set(["."]);
  for (const start of folders.filter((folder) => isInRepository(folder) && !THIRD_PARTY.test(folder)))
    for (let folder = start; !all.has(folder) && all.size < MAX_FOLDERS; folder = posix.dirname(folder))
      all.add(folder);
  return [...all].sort((a, b) => depthOf(b) - depthOf(a));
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
export const importedBy = (from: InstructionFile, written: string): InstructionFile | undefined =>
  fileAt(resolve(from.path, "..", expandHome(written)), from);

/** A repository is not trusted, so a link that leads out of it is not followed. */
function fileAt(path: string, place: Place): InstructionFile | undefined {
  const stats = statRegularFile(path);
  const file = stats && ignoringErrors(() => ({ path: realpathSync.native(path), stats }));
  if (!file) return undefined;
  const real = withSlashes(file.path);
  const top = place.confinedTo && withSlashes(realpathSync.native(place.confinedTo));
  if (top && !isWithin(real, top.replace(/\/$/, ""))) return undefined;
  if (top && !place.isGlobal) return { ...place, ...file, name: posix.relative(top, real) };
  const fromHome = withSlashes(relative(homedir(), path));
  return { ...place, ...file, name: fromHome.startsWith("..") ? path : `~/${fromHome}` };
}

const withSlashes = (path: string): string => path.replaceAll(sep, "/");

/** A path or, if it is a glob, the files that fit it. Links to folders are followed. */
function pathsAt(path: string): string[] {
  if (!path.includes("*")) return [path];
  const [, start = "", glob = ""] = /^([^*]*\/)([^*/]*\*.*)$/.exec(withSlashes(path)) ?? [];
  const [folders, files] = [["."], [] as string[]];
  for (const folder of folders)
    for (const entry of entriesOf(start + folder)) {
      const name = posix.join(folder, entry.name);
      const mayBeFolder = entry.isDirectory() || entry.isSymbolicLink();
      if (!entry.isDirectory() && matchesGlob(`./${glob}`, name)) files.push(join(start, name));
      else if (mayBeFolder && glob.includes("/") && !THIRD_PARTY.test(name) && folders.length < MAX_FOLDERS)
        folders.push(name);
    }
  return files.slice(0, MAX_FILES_IN_RULES_FOLDER);
}

function entriesOf(folder: string): Dirent[] {
  // Asked first, since a thrown error costs far more than a `stat`.
  return (existsSync(folder) && ignoringErrors(() => readdirSync(folder, { withFileTypes: true }))) || [];
}
