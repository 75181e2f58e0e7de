import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";

/** In the repository's git folder, where it is not committed, and moves with the clone. */
const NAME_FILE = "mistake-memory-project";

/**
 * The name of the git repository around a folder: its origin, so that teammates and worktrees agree, or else its
 * main folder's name. It reads git's files, since git may not be on a client's PATH and costs a process to ask.
 */
export function projectAround(folder: string): string | undefined {
  const common = commonGitFolder(folder);
  return common && (keptName(common) ?? currentName(common));
}

/** As `projectAround`, and keeps the name, so that the lessons stay with the repository when its origin changes. */
export function adoptProject(folder: string): string | undefined {
  const common = commonGitFolder(folder);
  const kept = common && keptName(common);
  if (!common || kept) return kept;
  const name = currentName(common);
  try {
    writeFileSync(join(common, NAME_FILE), `${name}\n`, { flag: "wx" });
  } catch {
    // The repository is read-only, or another process has just written the same.
  }
  return name;
}

/** The top folder of the checkout around a folder. */
export function checkoutAround(folder: string): string | undefined {
  const here = resolve(folder);
  if (existsSync(join(here, ".git"))) return here;
  return dirname(here) === here ? undefined : checkoutAround(dirname(here));
}

/** The branch that is checked out around a folder. */
export function branchAround(folder: string): string | undefined {
  const checkout = checkoutAround(folder);
  return checkout && /^ref: refs\/heads\/(.+)/.exec(read(join(gitFolder(checkout), "HEAD")))?.[1];
}

function gitFolder(checkout: string): string {
  const marker = join(checkout, ".git");
  // In a worktree or a submodule it is a file that points to the real one.
  return statSync(marker).isDirectory() ? marker : resolve(checkout, read(marker).replace(/^gitdir:\s*/, ""));
}

/** The git folder that all worktrees of a repository share. */
function commonGitFolder(folder: string): string | undefined {
  const checkout = checkoutAround(folder);
  const git = checkout && gitFolder(checkout);
  return git && resolve(git, read(join(git, "commondir")));
}

function keptName(common: string): string | undefined {
  const name = read(join(common, NAME_FILE));
  return /^[^\n*]{1,256}$/.test(name) ? name : undefined;
}

function currentName(common: string): string {
  const section = /^[ \t]*\[remote "origin"\]([^[]*)/m.exec(read(join(common, "config")))?.[1] ?? "";
  const origin = /^[ \t]*url[ \t]*=[ \t]*"?([^"\r\n]+)/m.exec(section)?.[1];
  if (origin) return originName(origin.trim());
  return basename(basename(common) === ".git" ? dirname(common) : common);
}

function originName(url: string): string {
  const scheme = /^[a-z+]+:\/\//i;
  const place = url.replace(scheme, "").replace(/^[^/]*@/, "");
  // SSH and HTTPS reach one repository through different ports.
  const named = scheme.test(url)
    ? place.replace(/^([^/:]+):\d+(?=\/)/, "$1")
    : place.replace(/^([^/:]{2,}):\/?/, "$1/");
  return named.replace(/^[^/]+/, (host) => host.toLowerCase()).replace(/(?:\.git)?\/*$/, "");
}

function read(file: string): string {
  try {
    return readFileSync(file, "utf8").trim();
  } catch {
    return "";
  }
}
