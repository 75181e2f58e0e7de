import { existsSync } from "node:fs";
import { isAbsolute } from "node:path";
import { TRANSCRIPT_FORMATS } from "../../clients/index.js";
import type { PastCall } from "../../clients/transcript.js";
import { DEFAULT_PROJECT } from "../../schemas/vocabulary.js";
import { findProjectName } from "../../settings/project.js";

/** The project that the command runs in, and whether a setting named it. */
export interface CurrentProject {
  project: string | undefined;
  chosen: boolean;
}

/** Gives each past call the project that a hook would have given it, as far as that can still be told. */
export function createProjectResolver(here: CurrentProject): (result: PastCall) => string {
  const projects = new Map<string, string>();
  const firstCwdBySession = new Map<string | undefined, string>();
  const current = here.project ?? DEFAULT_PROJECT;

  return ({ project, session, cwd }) => {
    if (here.chosen) return current;
    if (project || !cwd) return project ?? current;
    const firstCwd = firstCwdBySession.get(session) ?? cwd;
    firstCwdBySession.set(session, firstCwd);
    const key = `${firstCwd}\n${cwd}`;
    const found = projects.get(key) ?? projectOnDisk(cwd) ?? projectByName(firstCwd, current);
    projects.set(key, found);
    return found;
  };
}

function projectOnDisk(folder: string): string | undefined {
  // Another system's path would be resolved against the working folder.
  if (!isAbsolute(folder)) return undefined;
  return findProjectName(folder) ?? (existsSync(folder) ? DEFAULT_PROJECT : undefined);
}

/**
 * For a folder that is gone, or on another machine. One named like the current repository is taken for a checkout of
 * it. Any other keeps its own name, so that unrelated projects never warn each other.
 */
function projectByName(folder: string, current: string): string {
  const suffixes = TRANSCRIPT_FORMATS.flatMap(({ worktreeSuffix }) => worktreeSuffix ?? []);
  const name = baseName(suffixes.reduce((path, suffix) => path.replace(suffix, ""), folder));
  return name === baseName(current) ? current : (name ?? DEFAULT_PROJECT);
}

function baseName(path: string): string | undefined {
  return path.split(/[\\/]/).findLast((part) => part !== "");
}
