import { existsSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { writeFileAtomically } from "../runtime/atomic-write.js";
import { ignoringErrors } from "../runtime/ignoring-errors.js";
import { readTextOrEmpty } from "../runtime/read-file.js";

/** Holds the project's name. It lies in the git folder, so it is not committed, and moves with the clone. */
const PROJECT_NAME_FILE = "mistake-memory-project";

/**
 * The name of the git repository around a folder: its origin, so that teammates and worktrees agree, or else its
 * main folder's name. It reads git's files, since git may not be on a client's PATH and costs a process to ask.
 */
export function findProjectName(folder: string): string | undefined {
  const common = commonGitFolder(folder);
  return common && (savedName(common) ?? nameFromOriginOrFolder(common));
}

/** As `findProjectName`, and saves the name, so that the repository keeps its lessons when its origin changes. */
export function findAndSaveProjectName(folder: string): string | undefined {
  const common = commonGitFolder(folder);
  const saved = common && savedName(common);
  if (!common || saved) return saved;
  const name = nameFromOriginOrFolder(common);
  // It fails if the repository is read-only, or another process has just written the same.
  ignoringErrors(() => writeFileSync(join(common, PROJECT_NAME_FILE), `${name}\n`, { flag: "wx" }));
  return name;
}

/** Gives the repository around a folder another name, in all its worktrees. */
export function saveProjectName(folder: string, name: string): void {
  const common = commonGitFolder(folder);
  if (!isValidName(name)) throw new Error('the name of a repository cannot hold "*"');
  if (common) writeFileAtomically(join(common, PROJECT_NAME_FILE), `${name}\n`, { mode: 0o644 });
}

/** The top folder of a repository's main checkout, from any of its worktrees. */
export function findMainFolder(folder: string): string | undefined {
  const [checkout, common] = [findCheckoutRoot(folder), commonGitFolder(folder)];
  // A submodule's git folder lies in that of the repository above it.
  if (!checkout || !common || common === gitFolder(checkout)) return checkout;
  return basename(common) === ".git" ? dirname(common) : common;
}

/** The top folder of the checkout around a folder. */
export function findCheckoutRoot(folder: string): string | undefined {
  const here = resolve(folder);
  if (existsSync(join(here, ".git"))) return here;
  return dirname(here) === here ? undefined : findCheckoutRoot(dirname(here));
}

/** The branch that is checked out around a folder. */
export function findCurrentBranch(folder: string): string | undefined {
  const checkout = findCheckoutRoot(folder);
  return checkout && /^ref: refs\/heads\/(.+)/.exec(readTrimmed(join(gitFolder(checkout), "HEAD")))?.[1];
}

function gitFolder(checkout: string): string {
  const marker = join(checkout, ".git");
  // In a worktree or a submodule it is a file that points to the real one.
  return statSync(marker).isDirectory() ? marker : resolve(checkout, readTrimmed(marker).replace(/^gitdir:\s*/, ""));
}

/** The git folder that all worktrees of a repository share. */
export function commonGitFolder(folder: string): string | undefined {
  const checkout = findCheckoutRoot(folder);
  const git = checkout && gitFolder(checkout);
  return git && resolve(git, readTrimmed(join(git, "commondir")));
}

function savedName(common: string): string | undefined {
  const name = readTrimmed(join(common, PROJECT_NAME_FILE));
  return isValidName(name) ? name : undefined;
}

const isValidName = (name: string): boolean => /^[^\n*]{1,256}$/.test(name);

function nameFromOriginOrFolder(common: string): string {
  const section = /^[ \t]*\[remote "origin"\]([^[]*)/m.exec(readTrimmed(join(common, "config")))?.[1] ?? "";
  const origin = /^[ \t]*url[ \t]*=[ \t]*"?([^"\r\n]+)/m.exec(section)?.[1];
  if (origin) return originName(origin.trim());
  return basename(basename(common) === ".git" ? dirname(common) : common);
}

/** `git@GitHub.com:acme/shop.git` gives `github.com/acme/shop`. */
export function originName(url: string): string {
  const scheme = /^[a-z+]+:\/\//i;
  const hostAndPath = url.replace(scheme, "").replace(/^[^/]*@/, "");
  // SSH and HTTPS reach one repository through different ports.
  const named = scheme.test(url)
    ? hostAndPath.replace(/^([^/:]+):\d+(?=\/)/, "$1")
    : hostAndPath.replace(/^([^/:]{2,}):\/?/, "$1/");
  return named.replace(/^[^/]+/, (host) => host.toLowerCase()).replace(/(?:\.git)?\/*$/, "");
}

const readTrimmed = (file: string): string => readTextOrEmpty(file).trim();
