import { findPattern, isDryRun, parseCommands, positionalsOf, scriptRunBy } from "../calls/command-pattern.js";
import { hasFlag, innermost, valuesOf, withInner } from "../calls/invocation.js";
import type { Command, Invocation, Location } from "../calls/parsed-call.js";
import { installedBy, isReadOnly } from "../calls/programs.js";
import { programName } from "../calls/wrappers.js";
import { choicesIn, type RuleCondition } from "./rule.js";

/** Forms of a command that only list. */
const LISTS =
  /^git (?:(?:tag|branch|remote)$|(?:tag|branch) .*(?:-l|--list|--show-current|--contains|--points-at|--sort\S*|-[avr]+)\b|\S+ (?:list|show)\b|config .*--(?:get|list))/;
/** Forms that back out of what the command began. */
const BACKS_OUT = /^--(?:abort|quit)$/;

/** The commands that a rule forbids. Compose has two names, which are one unless the rule is about which to use. */
export function patternsOf({ when, allowed = [] }: RuleCondition): string[] {
  return choicesIn(when.command).flatMap((text) => {
    const [, separator, rest] = /^docker([ -])compose( .+)/.exec(text) ?? [];
    const other = separator === " " ? "docker-compose" : "docker compose";
    return rest && !allowed.some((each) => each.startsWith(other)) ? [text, other + rest] : [text];
  });
}

/** Whether a command breaks `text`, which is one of a rule's patterns. */
export function isForbidden(rule: RuleCondition, text: string, command: Command, location: Location): boolean {
  const found = findRuleCommand(text, command, location);
  if (!found) return rule.isFromProse === true && runsScript(command, text);
  const pattern = parseCommands(text)[0] as Command;
  if (rule.bare && !isBare(found, pattern)) return false;
  if (rule.isFromProse && isHarmlessForm(found, command, pattern)) return false;
  const { allowed = [] } = rule;
  // `npm install -g pnpm` is how one comes to obey "use pnpm, not npm".
  const installed = (allowed.length > 0 && installedBy(command)) || [];
  const isRecommended = (name: string): boolean => allowed.some((each) => each.split(" ")[0] === name.split("@")[0]);
  if (installed.length > 0 && installed.every(isRecommended)) return false;
  return !allowed.some((each) => isAllowedForm(each, text, command, location));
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
  return positionalsOf(found).length === positionalsOf(pattern).length && found.flags.length === pattern.flags.length;
}

function isHarmlessForm(found: Invocation, command: Command, pattern: Invocation): boolean {
  // `… | grep error` and `$(cat <<E …)` read no file, which is what a rule about such a program means.
  if (isReadOnly(pattern)) return command.isPiped || (command.input !== undefined && command.outputs.length === 0);
  if (pattern.flags.length > 0 || pattern.program !== found.program) return false;
  const words = [found.head, ...valuesOf(found.words.slice(1).filter((word) => !found.subcommands.includes(word)))];
  return isReadOnly(found) || LISTS.test(words.join(" ").slice(0, 300)) || hasFlag(found, BACKS_OUT);
}

/** With "use `uv run`, not `python`", `uv run python x.py` is right. So is `cargo test --lib` beside "never a bare `cargo test`". */
function isAllowedForm(text: string, forbidden: string, command: Command, location: Location): boolean {
  return parseCommands(text).some((allowed) => {
    const [pattern] = parseCommands(forbidden) as [Command];
    // The right way is the project's own copy of the program: `.venv/bin/python`.
    const ownCopy = /^.+\/(?=[^/]+$)/.exec(allowed.words[0]?.value ?? "")?.[0] ?? "./";
    if (ownCopy !== "./" && !forbidden.includes("/") && command.words[0]?.value.includes(ownCopy)) return true;
    // The right way is to run it in a container.
    if (allowed.program.startsWith("docker") && !pattern.program.startsWith("docker"))
      return command.program.startsWith("docker");
    if (command.inner && `${command.head} `.startsWith(`${allowed.head} `) && pattern.program !== allowed.program)
      return (
        !forbidden.startsWith("-") &&
        (!allowed.inner || innermost(allowed).program === pattern.program || /^(?:python|pip)/.test(pattern.program))
      );
    const isSpecialCase = findRuleCommand(forbidden, allowed, location) && !findRuleCommand(text, pattern, location);
    return isSpecialCase && findRuleCommand(text, command, location);
  });
}
