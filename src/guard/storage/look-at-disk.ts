import type { Family } from "../../blame/families/family.js";
import { familyNamed } from "../../blame/families/index.js";
import type { Workspace } from "../../calls/call-site.js";
import type { LearnedCue } from "../model/cue.js";

/**
 * Whether the files of this machine show that the cause of a cue's failures is gone. If they showed that already when
 * it failed, they prove nothing: a hook's PATH, for one, need not be that of the agent's shell.
 */
export function isCuredOnDisk(cue: LearnedCue, workspace: Workspace): boolean {
  const folder = cue.scope.type === "folder" ? cue.scope.folder : undefined;
  return (
    !cue.lookedCured &&
    looksCured(familyNamed(cue.family), { label: cue.label, culprit: cue.culprit, folder }, workspace)
  );
}

export const looksCured = (
  family: Family,
  ...[what, workspace]: Parameters<NonNullable<Family["isCuredOnDisk"]>>
): boolean => workspace.onDisk && (family.isCuredOnDisk?.(what, workspace) ?? false);
