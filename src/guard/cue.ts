import type { Cue } from "../store/schema.js";

export function newCue(given: Pick<Cue, "project" | "key" | "family" | "last_seen"> & Partial<Cue>): Cue {
  return {
    taught_by: "",
    culprit: "",
    needs: [],
    unless: [],
    record: {},
    recovered: 0,
    lesson_id: null,
    held: null,
    warnings: 0,
    warned_at: null,
    ...given,
  };
}

/** A cue in words. */
export function describeCue({ key, needs, label }: Cue): string {
  if (needs.length > 0) return needs.join(" ");
  return label ?? (key.startsWith("call ") ? "this very call" : key.replace(/^\w+ /, ""));
}

/** Where a cue holds, for a sentence about it. Nothing if that is the whole project or its top folder. */
export function describePlace({ folder, family, key }: Pick<Cue, "folder" | "family" | "key">): string {
  // A program that `npx` cannot find at the top is often installed in a package below.
  const worksElsewhere = family.startsWith("folder-") || (family === "script" && key.includes(" exec "));
  if (folder === undefined || (folder === "." && !worksElsewhere)) return "";
  return folder === "." ? " in the top folder" : ` in ${folder}`;
}
