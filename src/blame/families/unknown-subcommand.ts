import { innermost, textOf, valuesOf } from "../../calls/invocation.js";
import type { Command } from "../../calls/parsed-call.js";
import { HAS_NO_SUBCOMMANDS } from "../../calls/spellings.js";
import { describeProgram, type Family, type FoundFix, type Retry, type Suspect } from "./family.js";
import { fixByPrefix, fixByValue, sameWords } from "./find-fix.js";

/** It holds for one machine, since a subcommand often comes with a plug-in or a newer version. */
export const unknownSubcommand: Family = {
  name: "subcommand",
  summary: "unknown subcommand",
  scope: "machine",
  recurrence: 0.97,
  errors: [
    "NAME (?:is not an? \\S+ command|ist kein \\S+Befehl|n['’]est pas une commande)",
    "(?:unknown|unrecognized|invalid|no such) (?:sub)?(?:command|operation|choice):? (?:docker )?NAME",
    "NAME: unknown command",
  ],
  suspects: ({ commands }) => commands.flatMap((command) => subcommandsOf(command)),
  findFix: (failed, retry) =>
    fixByPrefix(failed, retry) ??
    fixByValue(failed, retry) ??
    fixByRunningAlone(failed, retry) ??
    fixBySubcommand(failed, retry),
};

function subcommandsOf(command: Command): Suspect[] {
  // A runner brings its own environment, so what it starts may have other plug-ins.
  const invocation = innermost(command);
  const runner = command.inner ? `${command.head} ` : "";
  const { name, sureness } = describeProgram(invocation);
  const isScript = name !== invocation.program;
  if (HAS_NO_SUBCOMMANDS.test(invocation.program) && !isScript) return [];
  // The program may have one more level of subcommands than is known.
  const next = invocation.operands.slice(Number(isScript)).slice(0, 1);
  const words = [...invocation.subcommands, ...next.filter(({ value }) => /^[a-z][\w:-]*$/i.test(value))];
  return words.map((word, at) => {
    const label = [runner + name, ...valuesOf(words.slice(0, at + 1))].join(" ");
    return { key: `subcommand ${label}`, label, names: [word.value], command, invocation, word, ...sureness };
  });
}

/** The word is a program, which the one before it does not know how to run. */
function fixByRunningAlone({ invocation, word }: Suspect, { commands }: Retry): FoundFix | undefined {
  const rest = word && invocation?.words.slice(invocation.words.indexOf(word));
  return rest && commands.some(({ words }) => sameWords(words, rest)) ? { fix: textOf(rest.slice(0, 1)) } : undefined;
}

/** All else is the same. With no other argument to go by, that may only be the next task. */
function fixBySubcommand({ invocation, word }: Suspect, { suspects }: Retry): FoundFix | undefined {
  const others = (suspect: Pick<Suspect, "invocation" | "word">) =>
    suspect.invocation?.words.filter((each) => each !== suspect.word) ?? [];
  const before = others({ invocation, word });
  const worked = suspects.find((other) => other.word?.value !== word?.value && sameWords(others(other), before));
  return worked && { fix: worked.label, isDoubtful: before.length < 3 };
}
