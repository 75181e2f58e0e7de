import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, isAbsolute, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { MemoryError } from "../runtime/errors.js";
import type { CallMethod } from "../schemas/methods.js";
import { ALL_PROJECTS, GLOBAL_PROJECT } from "../schemas/vocabulary.js";
import { findCheckoutRoot, findProjectName } from "../settings/project.js";
import { isInside } from "../settings/switched-off.js";

/** Where a client works, as far as the server knows. */
export interface ClientPlace {
  project: string | undefined;
  folder: string | undefined;
  /** Whether a path that the model sends may be looked up on this machine's disk. */
  sharesDisk: boolean;
  /** Throws if the user has switched a project off. */
  checkIsOn(project: string): void;
}

/** The project that a model means by `name`, which may be a short name, a folder or a URL; see `resolveProject`. */
export async function projectMeant(call: CallMethod, name: string, place: ClientPlace): Promise<string> {
  if ([place.project, ALL_PROJECTS, GLOBAL_PROJECT].includes(name)) return name;
  const folder_project = projectOfFolder(name, place);
  // Before it is sent, since the store may be a team's server.
  if (folder_project) place.checkIsOn(folder_project);
  const { project } = await call("resolveProject", { name, project: place.project, folder_project }).catch(
    (error: unknown) => {
      // An older team server has no such route, and takes every name as it is.
      if (error instanceof MemoryError && error.code === "not_found") return { project: name };
      throw error;
    },
  );
  place.checkIsOn(project);
  return project;
}

/** The project of the folder that `name` names, if it names one that is known here. */
function projectOfFolder(name: string, { project, folder, sharesDisk }: ClientPlace): string | undefined {
  const top = folder && findCheckoutRoot(folder);
  const path = toPath(name, folder);
  if (path === undefined) return top && basename(top).toLowerCase() === name.toLowerCase() ? project : undefined;
  // A repository may lie inside another.
  const checkout = sharesDisk && existsSync(path) ? findCheckoutRoot(path) : undefined;
  if (checkout && checkout !== top) return findProjectName(checkout);
  return top && isInside(path, top) ? project : undefined;
}

/** The absolute path that a name spells, if it is a path. */
function toPath(name: string, folder: string | undefined): string | undefined {
  if (isAbsolute(name)) return name;
  if (/^~[/\\]/.test(name)) return resolve(homedir(), name.slice(2));
  if (/^\.\.?(?:[/\\]|$)/.test(name)) return folder && resolve(folder, name);
  try {
    return name.startsWith("file:") ? fileURLToPath(name) : undefined;
  } catch {
    // It is no folder of this machine.
    return undefined;
  }
}
