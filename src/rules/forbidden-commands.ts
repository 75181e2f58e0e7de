import { findPattern, isDryRun, parseCommands, positionalsOf, scriptRunBy } from "../calls/command-pattern.js";
import { hasFlag, innermost, valuesOf, withInner } from "../calls/invocation.js";
import type { Command, Invocation, Location } from "../calls/parsed-call.js";
import { isReadOnly } from "../calls/programs.js";
import { programName } from "../calls/wrappers.js";
import type { RuleCondition } from "./rule.js";

/** Forms of a command that only list. */
const LISTS =
  /^git (?:(?:tag|branch|remote)$|(?:tag|branch) .*(?:-l|--list|--show-current|--contains|--points-at|--sort\S*|-[avr]+)\b|\S+ (?:list|show)\b|config .*--(?:get|list))/;
/** Forms that back out of what the command began. */
const BACKS_OUT = /^--(?:abort|quit)$/;

/** Whether a command is one that a rule's `command` forbids. */
export function isForbidden(rule: RuleCondition, command: Command, location: Location): boolean {
  const text = rule.when.command ?? "";
  const found = findRuleCommand(text, command, location);
  if (!found) return rule.isFromProse === true && runsScript(command, text);
  const pattern = parseCommands(text)[0] as Command;
  if (rule.bare && !isBare(found, pattern)) return false;
  if (rule.isFromProse && isHarmlessForm(found, command, pattern)) return false;
  return !rule.allowed?.some((allowed) => isAllowedForm(allowed, text, command, location));
}

/** "Do not run `dev`" names a script of the project's. */
function runsScript(command: Command, name: string): boolean {
  return (
    /^(?:npm|pnpm|yarn|bun|make|just|task|mise|turbo)$/.test(command.program) && positionalsOf(command)[0] === name
  );
}

/** As `findPattern`, for a pattern that may also be a flag alone, or have a wrapper or a variable before its program. */
export function findRuleCommand(text: string, command: Command, location: Location): Invocation | undefined {
  const [pattern] = parseCommands(text);
  if (!pattern) return undefined;
  if (text.startsWith("-")) return withInner(command).find((each) => hasFlags(each, valuesOf(pattern.words)));
  const before = valuesOf(command.prefix).map((word) => (word.includes("=") ? word : programName(word)));
  const needed = valuesOf(pattern.prefix.filter((word) => pattern.wrappers.includes(word) || word.value.includes("=")));
  if (!needed.every((word) => before.includes(word))) return undefined;
  if (pattern.words.length === 0 || (pattern.words.length === 1 && before.includes(pattern.program))) return command;
  return findPattern(scriptRunBy(pattern) ?? pattern, command, location);
}

function hasFlags(invocation: Invocation, words: string[]): boolean {
  const { flags, program } = invocation;
  // Every program has its own `-f`, so another spelling counts only for git, which nearly all such rules are about.
  const has = (word: string): boolean =>
    flags.some(
      (flag) =>
        [flag.name, flag.word.value, flag.value].includes(word) || (program === "git" && flag.standardName === word),
    );
  return words.every(has) && !isReadOnly(invocation) && !isDryRun(invocation);
}

function isBare(found: Invocation, pattern: Invocation): boolean {
  // With no branch named, `git push origin` pushes the one that is checked out.
  if (found.head === "git push")
    return valuesOf(found.operands.slice(1)).every((name) => name === "HEAD") && !hasFlag(found, /^--tags$/);
  return positionalsOf(found).length === positionalsOf(pattern).length && found.flags.length === pattern.flags.length;
}

function isHarmlessForm(found: Invocation, command: Command, pattern: Invocation): boolean {
  // `… | grep error` trims an output, which a rule about searching files does not mean.
  if (isReadOnly(pattern)) return command.isPiped;
  if (pattern.flags.length > 0 || pattern.program !== found.program) return false;
  const words = [found.head, ...valuesOf(found.words.slice(1).filter((word) => !found.subcommands.includes(word)))];
  return isReadOnly(found) || LISTS.test(words.join(" ").slice(0, 300)) || hasFlag(found, BACKS_OUT);
}

/** With "use `uv run`, not `python`", `uv run python x.py` is right. So is `cargo test --lib` beside "never a bare `cargo test`". */
function isAllowedForm(text: string, forbidden: string, command: Command, location: Location): boolean {
  return parseCommands(text).some((allowed) => {
    const [pattern] = parseCommands(forbidden) as [Command];
    if (command.inner && `${command.head} `.startsWith(`${allowed.head} `) && pattern.program !== allowed.program)
      return (
        !forbidden.startsWith("-") &&
        (!allowed.inner || innermost(allowed).program === pattern.program || /^(?:python|pip)/.test(pattern.program))
      );
    const isSpecialCase = findRuleCommand(forbidden, allowed, location) && !findRuleCommand(text, pattern, location);
    return isSpecialCase && findRuleCommand(text, command, location);
  });
}
