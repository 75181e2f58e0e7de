import { fixKey } from "../../blame/cue-keys.js";
import { areSubstitutes, bypassesCheck, takeOtherArguments } from "../../blame/families/find-fix.js";
import { textOf, valuesOf } from "../../calls/invocation.js";
import { parseCall } from "../../calls/parse-call.js";
import type { Command, ParsedCall, Word } from "../../calls/parsed-call.js";
import { activeFixes } from "../../lessons/fixes.js";
import { SUCCESSES_TO_CONFIRM_FIX } from "../../schemas/vocabulary.js";
import { cuesByKey } from "../../store/queries/cues.js";
import type { Tx } from "../../store/store.js";
import { extractCommand } from "../../text/command.js";
import { describeCue } from "../cues/cue.js";
import type { Objection } from "./objections.js";

/** The name under which a fix's cue counts the times that hooks saw it work on a machine. */
export const seenWorkingKey = (machine: string): string => `seen working @${machine}`;
export const isSeenWorkingKey = (name: string): boolean => name.startsWith(seenWorkingKey(""));

/** Words that the shell passes on as they stand. */
const PLAIN_WORDS = /^[\w@%+=:,./-]+(?: [\w@%+=:,./-]+)*$/;

/** The call's action with the culprit replaced, where a fix that can be trusted does no more than that. */
export async function repairedAction(tx: Tx, call: ParsedCall, objection: Objection, machine: string) {
  const fix = await trustedFix(tx, objection, machine);
  const { suspect, command = suspect?.command, cue } = objection.match;
  if (!fix || call.text !== call.action) return undefined;
  let action: string | undefined;
  if (suspect?.family.repair) {
    const value = suspect.family.repair(suspect, fix, call);
    if (value && suspect.word) action = replaceWords(call.action, [suspect.word], value);
    else if (value && suspect.argument) action = replaceArgument(call.action, suspect.argument, value);
  } else if (command) action = withFixedWords(call.action, command, describeCue(cue), fix);
  return action && action !== call.action && !bypassesCheck(call.action, action) ? action : undefined;
}

/** The lesson's best fix, if the user gave it, or hooks have seen it work on this machine often enough. */
async function trustedFix(tx: Tx, { lesson }: Objection, machine: string): Promise<string | undefined> {
  const [fix] = lesson ? activeFixes(lesson) : [];
  if (!lesson || !fix) return undefined;
  const text = extractCommand(fix.text);
  if (fix.source === "user") return text;
  const fixCues = await cuesByKey(tx, [lesson.project], [fixKey(text)]);
  const times = Math.max(0, ...fixCues.map(({ record }) => record[seenWorkingKey(machine)]?.[1] ?? 0));
  return times >= SUCCESSES_TO_CONFIRM_FIX && fix.worked >= SUCCESSES_TO_CONFIRM_FIX ? text : undefined;
}

/** Puts into a command the words in which a fix differs from the culprit's label. */
function withFixedWords(action: string, command: Command, label: string, fix: string): string | undefined {
  if (!PLAIN_WORDS.test(fix) || !PLAIN_WORDS.test(label)) return undefined;
  const [old, wanted] = [label.split(" "), fix.split(" ")];
  if (!isReplacement(old, wanted)) return undefined;

  // One word of the label always stays in, to mark the place.
  while (old.length > 1 && wanted.length > 1 && old.at(-1) === wanted.at(-1)) [old, wanted].map((words) => words.pop());
  while (old.length > 1 && wanted.length > 1 && old[0] === wanted[0]) [old, wanted].map((words) => words.shift());
  // What only adds arguments replaces nothing.
  if (old[0] === wanted[0] && wanted.length > old.length) return undefined;
  const words = [...command.prefix, ...command.words];
  const values = valuesOf(words).map((value) => (value.startsWith("--") ? value.replace(/=.*/s, "") : value));
  const at = values.findIndex((_, from) => old.every((word, offset) => values[from + offset] === word));
  const found = at < 0 ? [] : words.slice(at, at + old.length);
  const value = /^--[^=]*(=.*)/s.exec(found.at(-1)?.text ?? "")?.[1] ?? "";
  return found.length > 0 ? replaceWords(action, found, wanted.join(" ") + value) : undefined;
}

/** Whether a fix is a command that takes the place of another. Advice in words, such as "ask first", is none. */
function isReplacement(old: string[], wanted: string[]): boolean {
  const [[program = ""], [other = ""]] = [old, wanted];
  const [label, fix] = [old.join(" "), wanted.join(" ")];
  if (takeOtherArguments(program, other) || /^(?:avoid|never|not?|skip|without|stop|install)$/i.test(other))
    return false;
  const hasOneWordMoreOrLess = wanted.slice(1).join(" ") === label || old.slice(1).join(" ") === fix;
  const hasRunner = parseCall({ tool: "bash", action: fix }).commands[0]?.inner !== undefined;
  const isOtherProgram = areSubstitutes(program, other) || (old.length === 1 && wanted.length === 1);
  return program === other || isOtherProgram || hasOneWordMoreOrLess || hasRunner;
}

function replaceWords(action: string, words: Word[], replacement: string): string | undefined {
  const start = words[0]?.start ?? 0;
  const written = textOf(words);
  // A word inside `bash -c "…"` has its place in that script, and not in the call.
  return action.startsWith(written, start)
    ? action.slice(0, start) + replacement + action.slice(start + written.length)
    : undefined;
}

function replaceArgument(action: string, name: string, value: string): string | undefined {
  try {
    const given: Record<string, unknown> = JSON.parse(action);
    return Object.hasOwn(given, name) ? JSON.stringify({ ...given, [name]: value }) : undefined;
  } catch {
    return undefined;
  }
}
