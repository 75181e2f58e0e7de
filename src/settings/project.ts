import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";

/**
 * The name of the git repository around a folder: its origin, so that teammates and worktrees agree, or else its
 * main folder's name. It reads git's files, since git may not be on a client's PATH and costs a process to ask.
 */
export function projectAround(folder: string): string | undefined {
  const git = gitFolder(resolve(folder));
  if (!git) return undefined;
  const common = resolve(git, read(join(git, "commondir")));
  const section = /^[ \t]*\[remote "origin"\]([^[]*)/m.exec(read(join(common, "config")))?.[1] ?? "";
  const origin = /^[ \t]*url[ \t]*=[ \t]*"?([^"\r\n]+)/m.exec(section)?.[1];
  if (origin) return originName(origin.trim());
  return basename(basename(common) === ".git" ? dirname(common) : common);
}

function gitFolder(folder: string): string | undefined {
  const marker = join(folder, ".git");
  if (existsSync(marker)) {
    // In a worktree or a submodule it is a file that points to the real one.
    return statSync(marker).isDirectory() ? marker : resolve(folder, read(marker).replace(/^gitdir:\s*/, ""));
  }
  return dirname(folder) === folder ? undefined : gitFolder(dirname(folder));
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
