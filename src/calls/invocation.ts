import type { Command, Flag, Invocation, ParsedCall, Word } from "./parsed-call.js";
import { grammarOf, HAS_NO_SUBCOMMANDS, HAS_ONE_DASH_FLAGS, RUNNER, standardFlag } from "./spellings.js";
import { programName, splitWrappers } from "./wrappers.js";

const SUBCOMMAND = /^[a-z][\w:-]*$/i;
const CMDLET = /^[a-z]+-[a-z]+$/i;
const MAX_NESTED_RUNNERS = 3;

/** Sorts a program's arguments into subcommands, flags and operands. */
export function parseInvocation(words: Word[], isPowerShell = false, depth = 0): Invocation {
  const name = programName(words[0]?.value ?? "");
  const program = isPowerShell ? name.toLowerCase() : name;
  const isCmdlet = isPowerShell && CMDLET.test(program);
  const parsed: Invocation = { program, words, head: program, subcommands: [], flags: [], operands: [] };
  const grammar = grammarOf(program);
  let expectsSubcommand = !isCmdlet && !HAS_NO_SUBCOMMANDS.test(program);
  let flagsEnded = false;

  const runsRest = (from: number): Invocation => {
    const inner = splitWrappers(words.slice(from)).words;
    if (depth < MAX_NESTED_RUNNERS && inner.length > 0) parsed.inner = parseInvocation(inner, isPowerShell, depth + 1);
    return parsed;
  };

  for (let at = 1; at < words.length; at++) {
    const word = words[at] as Word;
    const { value } = word;
    if (value === "--" && RUNNER.test(parsed.head)) return runsRest(at + 1);
    // After `--`, a script runner hands flags on to its script. For any other program they are operands.
    if (value === "--") flagsEnded = !/^(?:npm|pnpm|yarn|bun|cargo|mise)$/.test(program);
    else if (value === "-m" && /^python[\d.]*$/.test(program) && parsed.operands.length === 0) return runsRest(at + 1);
    else if (!flagsEnded && /^--?[a-zA-Z\d]/.test(value) && !/^[^=]*\s/.test(value)) {
      const flags = flagsIn(word, words[at + 1], parsed, isCmdlet);
      parsed.flags.push(...flags);
      const last = flags.at(-1) as Flag;
      const takesValue = grammar.valueFlags?.test(last.name) || grammarOf(parsed.head).valueFlags?.test(last.name);
      if (takesValue && last.value !== undefined && last.value === words[at + 1]?.value) at++;
    } else if (RUNNER.test(parsed.head) && !words.some((each, place) => place > at && isToolSeparator(program, each)))
      return runsRest(at);
    else if (expectsSubcommand && SUBCOMMAND.test(value)) {
      expectsSubcommand = parsed.subcommands.length === 0 && (grammar.groups?.test(value) ?? false);
      parsed.subcommands.push(word);
      parsed.head += ` ${value}`;
    } else if (!(program === "cargo" && value.startsWith("+"))) {
      expectsSubcommand = false;
      parsed.operands.push(word);
    }
  }
  return parsed;
}

/** In `mise exec node@22 -- npm test`, the program comes after the `--`. */
const isToolSeparator = (program: string, word: Word): boolean => program === "mise" && word.value === "--";

function flagsIn(word: Word, next: Word | undefined, { program, head }: Invocation, isCmdlet: boolean): Flag[] {
  const following = next && !/^-./.test(next.value) ? next.value : undefined;
  const flag = (name: string, value: string | undefined): Flag => ({
    name,
    standardName: isCmdlet ? name.toLowerCase() : standardFlag(head, name),
    word,
    value,
    owner: head,
  });
  const [, letters = "", rest = ""] = /^-([a-zA-Z]+)(.*)$/s.exec(word.value) ?? [];
  const isBundle =
    letters !== "" &&
    !isCmdlet &&
    !HAS_ONE_DASH_FLAGS.test(program) &&
    !/^[=-]/.test(rest) &&
    (letters.length <= 4 || HAS_NO_SUBCOMMANDS.test(program));
  if (isBundle)
    return [...letters].map((letter, at) =>
      flag(`-${letter}`, at < letters.length - 1 ? undefined : rest || following),
    );
  const equals = word.value.indexOf("=");
  return [equals < 0 ? flag(word.value, following) : flag(word.value.slice(0, equals), word.value.slice(equals + 1))];
}

/** A command and, if it is a runner, the programs that it starts. */
export function withInner(invocation: Invocation): Invocation[] {
  return invocation.inner ? [invocation, ...withInner(invocation.inner)] : [invocation];
}

/** Every program that a call starts, each with the command that holds it. */
export const invocationsIn = ({ commands }: ParsedCall): { command: Command; invocation: Invocation }[] =>
  commands.flatMap((command) => withInner(command).map((invocation) => ({ command, invocation })));

export const commandsBefore = (command: Command | undefined, { commands }: ParsedCall): Command[] =>
  command ? commands.slice(0, commands.indexOf(command)) : [];

export const innermost = (invocation: Invocation): Invocation => withInner(invocation).at(-1) as Invocation;

export const hasFlag = ({ flags }: Invocation, pattern: RegExp): boolean =>
  flags.some(({ name, standardName }) => pattern.test(name) || pattern.test(standardName));

export const valuesOf = (words: readonly Word[]): string[] => words.map(({ value }) => value);

export const textOf = (words: readonly Word[]): string => words.map(({ text }) => text).join(" ");
