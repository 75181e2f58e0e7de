import { textOf, valuesOf } from "../../calls/invocation.js";
import type { Command, ParsedCall } from "../../calls/parsed-call.js";
import { pathEnd } from "../../calls/paths.js";
import { isPlumbing, isReadOnly, runsChecks } from "../../calls/programs.js";
import { escapeRegExp } from "../../text/escape-regexp.js";
import { maskVolatile } from "../../text/fingerprint.js";
import { wholeCallKey } from "../cue-keys.js";
import type { Family, FoundFix, Retry, Suspect } from "./family.js";
import { areAlike, fixByFolder, fixByOmitting, fixByPrefix, fixByProgram, sameWords } from "./find-fix.js";

// The general rule, for errors that no family knows. It blames what the error quotes of the call, or else the command
// that failed. It is never sure, so these cues must earn their confidence by failing again.

const MAX_COMMAND_LENGTH = 100;
const MAX_NAMED = 3;

/** An argument that the error repeats. */
export const namedByError: Family = {
  name: "named",
  scope: "project",
  recurrence: 0.75,
  curedBy: "change",
  suspects: (call) => [...call.commands.flatMap(argumentsOf), ...toolArgumentsOf(call)],
  findFix: fixByArgument,
};

/** A short command, where the error repeats nothing of it. */
export const failedCommand: Family = {
  name: "command",
  scope: "package",
  recurrence: 0.75,
  curedBy: "change",
  suspects: ({ commands }) =>
    commands.flatMap((command) => {
      const label = textOf([...command.prefix.filter(({ value }) => /^\w+=/.test(value)), ...command.words]);
      if (isPlumbing(command) || runsChecks(command) || label.length > MAX_COMMAND_LENGTH || label.includes("\n"))
        return [];
      // The number of an issue or a job is not what makes a command fail each time.
      const key = `command ${maskVolatile(label).replace(/\b\d+\b/g, "N")}`;
      return [{ key, label, names: [], command, invocation: command }];
    }),
  findFix: (failed, retry) =>
    fixByPrefix(failed, retry) ??
    fixByProgram(failed, retry) ??
    fixByAddedFlags(failed, retry) ??
    fixByFolder(failed, {
      ...retry,
      commands: retry.commands.filter(({ words }) => sameWords(words, failed.command?.words ?? [])),
    }),
};

/** The very same call. This is how an agent that loops on one failed call is noticed; it never makes a lesson. */
export const sameCall: Family = {
  name: "unnamed",
  scope: "project",
  recurrence: 0.7,
  curedBy: "change",
  suspects: (call) =>
    call.commands.some(runsChecks)
      ? []
      : [{ key: wholeCallKey(call), label: "this very call", names: [], isTransient: true }],
};

function argumentsOf(command: Command): Suspect[] {
  const { head, words, flags, subcommands } = command;
  if (isPlumbing(command)) return [];
  return words.slice(1).flatMap((word, at): Suspect[] => {
    const flag = flags.find((each) => each.word === word);
    const own = { command, invocation: command, word };
    if (subcommands.includes(word) || word.isDynamic || !/^[^\n]{1,200}$/.test(word.value)) return [];
    if (flag) {
      const written = word.value.replace(/=.*/, "");
      const owned = `${flag.owner} ${written}`;
      const whole = { key: `flag ${owned}`, label: owned, names: [written], ...own };
      if (written === word.value || !flag.value) return [whole];
      const label = `${head} ${word.text}`;
      return [whole, { key: `operand ${head} ${flag.value}`, label, names: [flag.value], ...own }];
    }
    const before = flags.find(
      (each) => each.word === words[at] && each.name.startsWith("--") && each.value === word.value,
    );
    const label = [head, before?.name, word.text].filter(Boolean).join(" ");
    return [{ key: `operand ${head} ${pathEnd(word.value, 3)}`, label, names: [word.value], ...own }];
  });
}

function toolArgumentsOf({ toolHead, target, arguments: given }: ParsedCall): Suspect[] {
  const owner = target ? `${toolHead} ${pathEnd(target.written, 2)}` : toolHead;
  return given.flatMap(({ name, value }): Suspect[] => {
    const text = typeof value === "string" ? value : JSON.stringify(value);
    if (name === target?.argument)
      return [{ key: `operand ${owner}`, label: `${toolHead} ${target.path}`, names: [text], argument: name }];
    if (text.length > 80 || text.includes("\n") || toolHead.endsWith(` ${text}`)) return [];
    const label = `${toolHead}(${name}: ${text})`;
    return [{ key: `argument ${owner} ${name}=${text}`, label, names: [text], argument: name }];
  });
}

/** The suspects that an error repeats: those in quotes, if there are any. None if it repeats many. */
export function quotedIn<Each extends Suspect>(suspects: Each[], error: string): Each[] {
  const repeated = (before: string, after: string, shortest: number): Each[] =>
    suspects.filter(
      ({ names: [name = ""] }) =>
        name.length >= shortest && new RegExp(before + escapeRegExp(name) + after).test(error),
    );
  const inQuotes = repeated("['\"`‘]\\s*", "['\"`’]", 1);
  const named = inQuotes.length > 0 ? inQuotes : repeated("(?<![\\w/-])", "(?![\\w/-])", 3);
  return named.length <= MAX_NAMED ? named : [];
}

/** The same command or tool call, with something else in the culprit's place. */
function fixByArgument(failed: Suspect, retry: Retry, failedCall: ParsedCall): FoundFix | undefined {
  const { suspects, commands, call } = retry;
  const { command, word, argument, names: [name = ""] = [] } = failed;
  if (suspects.some(({ key }) => key === failed.key))
    return fixByPrefix(failed, retry) ?? fixByAddedFlags(failed, retry);
  const others = ({ command: own, word: culprit }: Suspect) => own?.words.filter((each) => each !== culprit) ?? [];
  const rest = ({ arguments: given }: ParsedCall): string =>
    JSON.stringify(given.filter((each) => each.name !== argument));
  const worked = suspects.find((other) =>
    command
      ? sameWords(others(other), others(failed))
      : other.argument === argument && call.toolHead === failedCall.toolHead && rest(call) === rest(failedCall),
  );
  if (worked) {
    // Another file, id or search is another task. Another value for an option, among other arguments, is a retry.
    const isOption = command ? / -/.test(failed.label) : failedCall.arguments.length > 1 && !failedCall.target;
    const isDoubtful = !/^[\w.:-]+$/.test(name) || (!isOption && !areAlike(name, worked.names[0] ?? ""));
    return { fix: worked.label, isDoubtful };
  }
  const isDropped = word?.value.startsWith("-") && commands.some(({ words }) => sameWords(words, others(failed)));
  return isDropped ? fixByOmitting(name) : undefined;
}

/** `git push` → `git push --set-upstream origin login`. */
function fixByAddedFlags({ command }: Suspect, { commands }: Retry): FoundFix | undefined {
  if (!command) return undefined;
  const had = valuesOf(command.words);
  const worked = commands.find((other) => {
    const has = valuesOf(other.words);
    const added = has.filter((word) => !had.includes(word));
    const isSame = other.head === command.head && had.every((word) => has.includes(word));
    return isSame && !isReadOnly(other) && added.length <= 6 && added.some((word) => word.startsWith("-"));
  });
  return worked && { fix: textOf(worked.words) };
}
