import { isAbsolute } from "node:path";
import { isSwitchedOff, readOffEntries } from "../../settings/switched-off.js";

/** Tells whether a past call was made in a project that is switched off. It remembers its answers for one import. */
export function createOffFilter(): (cwd: string | undefined, project: string) => boolean {
  const answers = new Map<string, boolean>();
  return (cwd, project) => {
    const key = `${cwd}\n${project}`;
    // Another system's path would be resolved against the working folder.
    const isOff =
      answers.get(key) ?? (isSwitchedOff(cwd && isAbsolute(cwd) ? cwd : undefined, project) || isNamedLikeOff(project));
    answers.set(key, isOff);
    return isOff;
  };
}

/** A checkout that is gone is known only by its folder's name: `shop` may have been one of `github.com/acme/shop`. */
function isNamedLikeOff(project: string): boolean {
  return readOffEntries().some((entry) => entry.project?.split("/").at(-1) === project);
}
