import { existsSync, realpathSync } from "node:fs";
import { posix, resolve } from "node:path";
import type { Workspace } from "../../calls/call-site.js";
import { resolvePath } from "../../calls/paths.js";
import { expandHome } from "../../settings/machine.js";
import { type FileRules, loadAllFileRules, loadFileRules } from "./load.js";

export interface FoundLine {
  file: FileRules["sources"][number];
  /** The heading, item or paragraph that it is in, as its first line, its last and its key. None if it is blank. */
  block: FileRules["sources"][number]["blocks"][number] | undefined;
  /** The rules of the whole file. */
  rules: FileRules["rules"];
}

/** The line that `FILE:LINE` names, from the top of the repository or from the working folder. */
export async function findLine(source: string, workspace: Workspace): Promise<FoundLine | undefined> {
  const [, name, digits] = /^(.+):(\d+)$/.exec(source.trim()) ?? [];
  if (!name) return undefined;
  const { root, cwd } = workspace;
  const paths = [root, cwd].map((start) => resolve(start, expandHome(name))).filter(existsSync);
  const folders = paths.map((path) => posix.dirname(resolvePath(workspace, ".", path)));
  // Its own folder is tried first, since a large repository has more files than are read at once.
  for (const load of [() => loadFileRules(root, folders), () => loadAllFileRules(root)]) {
    const { sources, rules } = await load();
    const [file] = paths.flatMap((path) => sources.filter((each) => each.path === realpathSync.native(path)));
    const block = file?.blocks.find(([first, last]) => first <= Number(digits) && Number(digits) <= last);
    if (file) return { file, block, rules: rules.filter((rule) => rule.file === file.name) };
  }
  return undefined;
}
