import { textOf, valuesOf } from "../../calls/invocation.js";
import { type Command, IN_BACKGROUND, type ParsedCall } from "../../calls/parsed-call.js";
import { pathEnd } from "../../calls/paths.js";
import { installedBy, isPlumbing, isReadOnly, runsChecks } from "../../calls/programs.js";
import { maskVolatile } from "../../text/fingerprint.js";
import { wholeCallKey } from "../cue-keys.js";
import type { Family, Suspect } from "./family.js";
import { fixByFolder, fixByPrefix, fixByProgram, sameWords } from "./find-fix.js";

// Families that blame a command or a call as a whole. They are never sure, so their cues earn confidence by failing again.

const MAX_COMMAND_LENGTH = 100;

/** An argument that an error repeated, as format 3 and earlier filed it. The general rule now blames these. */
export const namedByError: Family = {
  name: "named",
  scope: "project",
  recurrence: 0.75,
  curedBy: "change",
  suspects: (call) => [...call.commands.flatMap(argumentsOf), ...toolArgumentsOf(call)],
};

/** A short command, where the error repeats nothing of it. */
export const failedCommand: Family = {
  name: "command",
  scope: "package",
  recurrence: 0.75,
  curedBy: "change",
  suspects: ({ commands }) =>
    commands.filter((command) => !runsChecks(command)).flatMap((command) => wholeCommand("command", command)),
  findFix: (failed, retry) =>
    fixByPrefix(failed, retry) ??
    fixByProgram(failed, retry) ??
    fixByFolder(failed, {
      ...retry,
      commands: retry.commands.filter(({ words }) => sameWords(words, failed.command?.words ?? [])),
    }),
};

function wholeCommand(kind: string, command: Command): Suspect[] {
  const label = textOf([...command.prefix.filter(({ value }) => /^\w+=/.test(value)), ...command.words]);
  if (isPlumbing(command) || label.length > MAX_COMMAND_LENGTH || label.includes("\n")) return [];
  // The number of an issue or a job is not what makes a command fail each time.
  const key = `${kind} ${maskVolatile(label).replace(/\b\d+\b/g, "N")}`;
  return [{ key, label, names: [], command, invocation: command }];
}

/** A command that the client gave up on, as it does on a server that is started in the foreground. */
export const timedOut: Family = {
  name: "timeout",
  summary: "it ran until the client's time limit",
  advice: "run it in the background or, if it ends by itself, with a longer time limit",
  scope: "package",
  recurrence: 0.6,
  isProvedByRepeat: true,
  suspects({ commands, text }) {
    const [command, ...others] = commands.filter((each) => !isPlumbing(each) && !each.isPiped);
    const isLimited = command?.wrappers.some(({ value }) => /timeout$/.test(value));
    const isInBackground = text.endsWith(IN_BACKGROUND) || /(?<![&>])&(?![&>])/.test(text);
    return command && others.length === 0 && !isLimited && !isInBackground ? wholeCommand("slow", command) : [];
  },
};

export const hasTimedOut = (output: string): boolean =>
  /^(?:Exit code \d+\n)?(?:Error: )?command (?:timed out|was automatically cancelled because it exceeded the timeout)/im.test(
    output,
  );

/** A program that cannot work here at all, whatever it is asked: its toolchain, runtime or login is missing. */
export const programFault: Family = {
  name: "broken",
  scope: "project",
  recurrence: 0.6,
  isProvedByRepeat: true,
  curedBy: "dependencies",
  suspects: ({ commands }) =>
    commands.flatMap((command): Suspect[] => {
      if (isReadOnly(command) || installedBy(command) || isPlumbing(command)) return [];
      // A variable, or a word such as `+stable`, may choose another toolchain.
      const choices = [...command.prefix, ...command.words.slice(1, 2)].filter(({ value }) =>
        /^(?:\w+=|\+)/.test(value),
      );
      const label = [command.program, ...valuesOf(choices)].join(" ");
      return [{ key: `broken ${label}`, label, names: [command.program], command }];
    }),
};

export const isEnvironmentFault = (error: string): boolean =>
  /\b(?:(?:is|are) not (?:installed|set|configured)|not logged in|no (?:version|toolchain|runtime|sdk|jdk)\b.{0,30}\b(?:set|found|installed|configured)|unable to locate a .{0,20}runtime|requires .{1,30} version)/i.test(
    error,
  );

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
