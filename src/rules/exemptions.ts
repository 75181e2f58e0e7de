import { parseCommands, positionalsOf, programsRunBy } from "../calls/command-pattern.js";
import { innermost, valuesOf } from "../calls/invocation.js";
import type { Command, FileWrite, Invocation, ParsedCall } from "../calls/parsed-call.js";
import { isInRepository, isWithin, resolvePath, startFolder } from "../calls/paths.js";
import { standardFlag } from "../calls/spellings.js";
import { matchesGlob } from "../text/glob.js";
import { type Checkout, currentText } from "./checkout.js";
import { findRuleCommand } from "./forbidden-commands.js";
import { COSMETIC } from "./passed-commands.js";
import { choicesIn, type RuleCondition } from "./rule.js";

// The two fields of a `when` that let a call off: `except` and `without`.

/** The part of a call that a rule is about. With neither, that is the call as a whole. */
export interface Part {
  command?: Command | undefined;
  write?: FileWrite;
}

export const isExceptedPath = (except: string | undefined, path: string): boolean =>
  choicesIn(except).some((glob) => matchesGlob(glob, path));

/** A command is let off by a pattern that it fits, or by a glob that fits its folder or all the files that it names. */
export function isExcepted(except: string | undefined, { command, write }: Part, call: ParsedCall): boolean {
  if (!except) return false;
  if (write && isExceptedPath(except, write.path)) return true;
  if (!command) return false;
  if (choicesIn(except).some((pattern) => fitsPattern(pattern, command, call))) return true;
  const { folder = "." } = command;
  const named = valuesOf(innermost(command).operands).map((operand) => resolvePath(call.location, folder, operand));
  return !write && (named.length > 0 ? named : [folder]).every((path) => path !== "." && isExceptedPath(except, path));
}

/** Each `*` at a pattern's end stands for one more argument, so `pytest *` is any run but that of the whole suite. */
export function fitsPattern(text: string, command: Command, { location }: ParsedCall): boolean {
  const [, stem = "", stars = ""] = /^(.*?)((?: \*)*)$/.exec(text) ?? [];
  const found = findRuleCommand(stem, command, location);
  if (!found || stars === "") return found !== undefined;
  const countArguments = (invocation: Invocation): number =>
    positionalsOf(invocation).length + invocation.flags.filter(({ name }) => !COSMETIC.test(name)).length;
  return countArguments(found) - countArguments(parseCommands(stem)[0] as Command) >= stars.length / 2;
}

/** Whether a call has the flag or the text that a rule's `without` asks for. A file may have had it before an edit. */
export function hasRequired(without: string | undefined, part: Part, call: ParsedCall, checkout: Checkout): boolean {
  const { command, write } = part;
  return choicesIn(without).some((text) => {
    if (write)
      return (
        write.deletes ||
        write.added.includes(text) ||
        (Boolean(write.removed) && currentText(write.path, checkout).includes(text))
      );
    if (!command) return call.action.includes(text);
    if (text.startsWith("-")) return programsRunBy(command).some((each) => hasFlagInAnySpelling(each, text));
    return `${valuesOf([...command.prefix, ...command.words]).join(" ")}\n${command.input ?? ""}`.includes(text);
  });
}

function hasFlagInAnySpelling({ head, flags }: Invocation, text: string): boolean {
  const [name = "", value] = text.split(/[ =]/);
  return flags.some(
    (flag) =>
      (flag.standardName === standardFlag(head, name) || flag.word.value === name) && (!value || flag.value === value),
  );
}

/** Whether a nearer instruction file permits the very thing that a rule forbids, in the place where the call does it. */
export function isOverridden(
  { when, overriddenBy = [] }: RuleCondition,
  { command, write }: Part,
  call: ParsedCall,
): boolean {
  // That a command is recommended says nothing against a rule on when, where or how to run it.
  if (when.unless_after || when.branch || when.without || when.argument) return false;
  const place = write?.path ?? command?.folder ?? startFolder(call.location);
  return overriddenBy.some(({ folder = ".", ...permit }) => {
    if (!isInRepository(place) || (folder !== "." && !isWithin(place, folder))) return false;
    if (!when.command) {
      if (when.content) return stemOf(permit.content) === stemOf(when.content);
      if (when.file) return !permit.content && permit.file !== undefined && matchesGlob(`**/${permit.file}`, place);
      return permit.tool === when.tool;
    }
    const [permitted] = parseCommands(permit.command ?? "");
    if (!permitted || !command || when.file || when.content) return false;
    // "Use `npm`" is no leave for `npm publish`, so what is permitted must itself be something that the rule forbids.
    const contradicts = choicesIn(when.command).some((text) => findRuleCommand(text, permitted, call.location));
    return contradicts && fitsPattern(permit.command ?? "", command, call);
  });
}

/** `console.log(` and `console.log` are one text. */
const stemOf = (content = ""): string => content.replace(/\W+$/, "");
