import { areSubstitutes, bypassesCheck, takeOtherArguments } from "../../blame/families/find-fix.js";
import { textOf, valuesOf } from "../../calls/invocation.js";
import { parseCall } from "../../calls/parse-call.js";
import type { Command, ParsedCall, Word } from "../../calls/parsed-call.js";
import { isJsonObject, parseJson } from "../../runtime/json.js";
import { SUCCESSES_TO_CONFIRM_FIX } from "../../schemas/vocabulary.js";
import type { Fix } from "../../store/schema.js";
import { extractCommand } from "../../text/command.js";
import type { FixCue } from "../model/cue.js";
import { describeCue } from "../model/describe-cue.js";
import type { Objection } from "../model/snapshot.js";

/** Words that the shell passes on as they stand. */
const PLAIN_WORDS = /^[\w@%+=:,./-]+(?: [\w@%+=:,./-]+)*$/;

/** A lesson's best fix, if the user gave it, or if hooks have seen it work on this machine often enough. */
export function trustedFix(fix: Fix, cues: readonly FixCue[], machine: string): string | undefined {
  const times = Math.max(0, ...cues.map(({ timesWorked }) => timesWorked[machine] ?? 0));
  const isProven = times >= SUCCESSES_TO_CONFIRM_FIX && fix.worked >= SUCCESSES_TO_CONFIRM_FIX;
  return fix.source === "user" || isProven ? extractCommand(fix.text) : undefined;
}

/** The call's action with the culprit replaced, where the fix does no more than that. */
export function repairedAction(call: ParsedCall, objection: Objection, fix: string): string | undefined {
  const { suspect, command = suspect?.command, cue } = objection.match;
  if (call.text !== call.action) return undefined;
  let action: string | undefined;
  if (suspect?.family.repair) {
    const value = suspect.family.repair(suspect, fix, call);
    if (value && suspect.word) action = replaceWords(call.action, [suspect.word], value);
    else if (value && suspect.argument) action = replaceArgument(call.action, suspect.argument, value);
  } else if (command) action = withFixedWords(call.action, command, describeCue(cue), fix);
  return action && action !== call.action && !bypassesCheck(call.action, action) ? action : undefined;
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
  const given = parseJson(action);
  return isJsonObject(given) && Object.hasOwn(given, name) ? JSON.stringify({ ...given, [name]: value }) : undefined;
}
