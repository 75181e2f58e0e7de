import { codeSpan } from "../../render/rule.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { cuesByKey } from "../../store/queries/cues.js";
import type { Tx } from "../../store/store.js";
import { clip } from "../../text/clip.js";
import { isCommand } from "../../text/command.js";
import { shortHash } from "../../text/fingerprint.js";

export function newCue(
  given: Pick<StoredCue, "project" | "key" | "family" | "last_seen"> & Partial<StoredCue>,
): StoredCue {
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

/** What a cue watches for, as a warning names it: `git log --no-stat`. */
export function describeCue({ key, needs, label }: StoredCue): string {
  if (needs.length > 0) return needs.join(" ");
  return label ?? (key.startsWith("call ") ? "this very call" : key.replace(/^\w+ /, ""));
}

/** Whether a cue was made from an action such as "rename a column in one migration", which no real call will match. */
export const isFromSentence = ({ needs }: StoredCue): boolean => needs.length > 2 && !isCommand(needs.join(" "));

/** The calls that a cue is about, in words. `action` is that of its lesson, which a cue for a whole call stands for. */
export function describeCueCalls(cue: StoredCue, action: string): string {
  const shown = (text: string): string => codeSpan(clip(text, 200));
  if (cue.key.startsWith("call ")) return `the call ${shown(cue.held?.action ?? action)}`;
  return `${isFromSentence(cue) ? "only a command with the very words" : "calls with"} ${shown(describeCue(cue))}`;
}

/** The id by which a cue is muted. The cues of one recorded lesson share it, as do those of one culprit on any machine. */
export function cueId({ taught_by, key, machine }: StoredCue): string {
  return `c${shortHash(taught_by || (machine ? key.slice(0, key.lastIndexOf(" @")) : key))}`;
}

/** Where a cue holds, as in " in packages/api". Empty if that is the whole project or its top folder. */
export function describeCueFolder({ folder, family, key }: Pick<StoredCue, "folder" | "family" | "key">): string {
  // A program that `npx` cannot find at the top is often installed in a package below.
  const worksElsewhere = family.startsWith("folder-") || (family === "script" && key.includes(" exec "));
  if (folder === undefined || (folder === "." && !worksElsewhere)) return "";
  return folder === "." ? " in the top folder" : ` in ${folder}`;
}

/** A project's cues with some keys that failures made, without those made from recorded lessons. */
export async function learnedCues(tx: Tx, project: string, keys: readonly string[]): Promise<StoredCue[]> {
  return keys.length > 0 ? (await cuesByKey(tx, [project], keys)).filter((cue) => !cue.taught_by) : [];
}
