import { existsSync } from "node:fs";
import { isAbsolute } from "node:path";
import { isWithin, normalizePath } from "../../calls/paths.js";
import { folderOfCall } from "../hook-adapter.js";
import { asNonBlank, type JsonObject, objectOrEmpty } from "../transcript.js";

// The user's hooks run in ~/.cursor, so the process's folder says nothing about the project. A workspace may have
// several roots, each a project of its own, and the payload's `cwd` is often empty.

/** On Windows a root is given as the path of a URL: `/c:/project`. */
export function workspaceRoots({ workspace_roots: roots }: JsonObject): string[] {
  return Array.isArray(roots) ? roots.flatMap((root) => asNonBlank(root)?.replace(/^\/(?=[a-z]:)/i, "") ?? []) : [];
}

/** The folder in which a command runs. For a file's tool, it is the root that holds the file. */
export function workingFolder(input: JsonObject, isShell: boolean): string | undefined {
  const roots = workspaceRoots(input);
  const cwd = asNonBlank(input.cwd);
  const args = objectOrEmpty(input.tool_input);
  if (!isShell) return rootHolding(asNonBlank(args.file_path) ?? asNonBlank(args.path), roots) ?? cwd ?? roots[0];

  // The docs call it `working_directory`, and the app sends `cwd`.
  const named = asNonBlank(args.working_directory) ?? asNonBlank(args.cwd);
  // The payload's `cwd` may be that folder already, so a relative one is looked for under each root too.
  const candidates = [...(cwd ? [cwd] : []), ...roots].flatMap((base) => folderOfCall(base, named) ?? []);
  return (named && candidates.find((folder) => existsSync(folder))) || (candidates[0] ?? named);
}

/** The innermost, where one root lies in another. */
function rootHolding(file: string | undefined, roots: string[]): string | undefined {
  if (!file || !isAbsolute(file)) return undefined;
  const holding = roots.filter((root) => isWithin(normalizePath(file), normalizePath(root)));
  return holding.sort((a, b) => b.length - a.length)[0];
}
