import { codeSpan } from "../../render/rule.js";
import { clip } from "../../text/clip.js";
import { isCommand } from "../../text/command.js";
import { type AnyMistakeCue, commandWordsOf, type LearnedCue, partOf } from "./cue.js";

/** A key as a label: without the word for its kind of part. */
export const labelOfKey = (key: string): string =>
  partOf({ key }) === "call" ? "this very call" : key.replace(/^\w+ /, "");

/** What a cue watches for, as a warning names it: `git log --no-stat`. */
export function describeCue(cue: AnyMistakeCue): string {
  return cue.kind === "learned" ? cue.label : (commandWordsOf(cue)?.join(" ") ?? labelOfKey(cue.key));
}

/** Whether a cue was made from an action such as "rename a column in one migration", which no real call will match. */
export function isFromSentence(cue: AnyMistakeCue): boolean {
  const words = commandWordsOf(cue) ?? [];
  return words.length > 2 && !isCommand(words.join(" "));
}

/** The calls that a cue is about, in words. `action` is that of its lesson, which a cue for a whole call stands for. */
export function describeCueCalls(cue: AnyMistakeCue, action: string): string {
  const shown = (text: string): string => codeSpan(clip(text, 200));
  if (partOf(cue) === "call") return `the call ${shown((cue.kind === "learned" && cue.held?.action) || action)}`;
  return `${isFromSentence(cue) ? "only a command with the very words" : "calls with"} ${shown(describeCue(cue))}`;
}

/** Where a cue holds, as in "in packages/api". It is empty if that is the whole project or its top folder. */
export function describeCueFolder({ scope, family, key }: LearnedCue<unknown>): string {
  if (scope.type !== "folder") return "";
  // A program that `npx` cannot find at the top is often installed in a package below.
  const worksElsewhere = family.startsWith("folder-") || (family === "script" && key.includes(" exec "));
  if (scope.folder !== ".") return `in ${scope.folder}`;
  return worksElsewhere ? "in the top folder" : "";
}
