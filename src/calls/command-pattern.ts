import { matchesWildcard } from "../text/glob.js";
import { memoizeByText } from "../text/memoize.js";
import { parseInvocation, valuesOf, withInner } from "./invocation.js";
import { parseCall } from "./parse-call.js";
import type { Command, Flag, Invocation, Location, Word } from "./parsed-call.js";
import { normalizePath, resolvePath } from "./paths.js";
import { standardProgram, standardWord } from "./spellings.js";
import { splitWrappers } from "./wrappers.js";

// A pattern is a command as someone wrote it down. It matches a command that has its program, its subcommands, its
// operands and its flags, in any spelling and order, whatever else that command has.

/** Flags with which a command only says what it would do. */
const DRY_RUN_FLAG = /^(?:--dry-run|--dryrun|--help|--version|-whatif)$/;
const CONTAINER_VALUE_FLAG = /^(?:-[euwvp]|--(?:env|env-file|user|workdir|volume|publish|name|index|entrypoint))$/;
/** Programs for which `x lint` and `x run lint` are the same. */
const RUN_IS_OPTIONAL = /^(?:npm|pnpm|yarn|bun|mise)$/;

export const patternOf = (words: readonly string[]): Invocation =>
  parseInvocation(words.map((value) => ({ value, text: value, start: 0 })));

/** The commands in a text that someone wrote down. */
export const parseCommands = memoizeByText(100_000, (text): Command[] =>
  parseCall({ tool: "bash", action: text }).commands.filter(({ words, prefix }) => words.length + prefix.length > 0),
);

/** `bash scripts/release.sh --tag` is `scripts/release.sh --tag`. */
export function scriptRunBy({ program, words, operands }: Invocation): Invocation | undefined {
  const [script] = operands;
  const runsScript =
    /^(?:(?:ba|z)?sh|python[\d.]*|node|ruby)$/.test(program) && /^[\w./-]+[./]\w+$/.test(script?.value ?? "");
  return runsScript ? parseInvocation(words.slice(words.indexOf(script as Word))) : undefined;
}

/** The `npm test` of `docker compose exec -T web npm test`. */
function containedIn({ head, words, subcommands }: Invocation): Invocation[] {
  if (!/^docker(?: exec|[ -]compose (?:exec|run))$/.test(head)) return [];
  let at = words.indexOf(subcommands.at(-1) as Word) + 1;
  while (words[at]?.value.startsWith("-")) at += CONTAINER_VALUE_FLAG.test(words[at]?.value ?? "") ? 2 : 1;
  // The word after the flags names the container.
  return withInner(parseInvocation(splitWrappers(words.slice(at + 1)).words));
}

/** A command's program, those that it starts as a runner or in a container, and the scripts that any is given. */
export const programsRunBy = (command: Command): Invocation[] =>
  [...withInner(command), ...containedIn(command)].flatMap((each) => [each, scriptRunBy(each) ?? []].flat());

/** The subcommands and operands, in their standard spelling. */
export function positionalsOf({ program, subcommands, operands }: Invocation): string[] {
  const words = valuesOf([...subcommands, ...operands]).map((word) =>
    standardWord(program, normalizePath(word || ".")),
  );
  return RUN_IS_OPTIONAL.test(program) && words[0] === "run" && words.length > 1 ? words.slice(1) : words;
}

/** Every way to write what a command is given: its positionals, its flags' values, and its paths from the top. */
export function spellingsOf(invocation: Invocation, { folder }: Command, location: Location): string[] {
  const operands = valuesOf(invocation.operands);
  return [
    ...positionalsOf(invocation),
    ...invocation.flags.flatMap(({ value }) => (value ? [normalizePath(value)] : [])),
    ...(folder ? operands.map((operand) => resolvePath(location, folder, operand)) : []),
    // `git push origin HEAD:main` pushes to main.
    ...(invocation.head === "git push"
      ? operands.map((operand) => operand.replace(/^\+|^.*:(?:refs\/heads\/)?/, ""))
      : []),
  ];
}

/** The program in a command that a pattern matches: the command's own, or one that it starts. */
export function findPattern(pattern: Invocation, command: Command, location: Location): Invocation | undefined {
  return programsRunBy(command).find((invocation) => matches(pattern, invocation, command, location));
}

const isSameWord = (wanted: string, given: string | undefined): boolean =>
  wanted === given || (given !== undefined && /\w.*\*|\*.*\w/.test(wanted) && matchesWildcard(wanted, given));

function matches(pattern: Invocation, invocation: Invocation, command: Command, location: Location): boolean {
  if (standardProgram(pattern.program) !== standardProgram(invocation.program)) return false;
  if (isDryRun(invocation) && !isDryRun(pattern)) return false;
  const [wanted, given] = [positionalsOf(pattern), positionalsOf(invocation)];
  const inOrder = wanted.slice(0, Math.max(0, wanted.length - pattern.operands.length));
  return (
    inOrder.every((word, at) => isSameWord(word, given[at])) &&
    pattern.flags.every((flag) => hasSameFlag(invocation, flag, pattern)) &&
    wanted.every(
      (word) =>
        given.includes(word) || spellingsOf(invocation, command, location).some((each) => isSameWord(word, each)),
    ) &&
    (!pattern.inner ||
      withInner(invocation).some((inner) => matches(pattern.inner as Invocation, inner, command, location)))
  );
}

function hasSameFlag({ flags, head, operands }: Invocation, wanted: Flag, pattern: Invocation): boolean {
  // `git push origin +main` forces.
  if (head === "git push" && wanted.standardName === "--force" && operands.some(({ value }) => value[0] === "+"))
    return true;
  // A word after a flag that is also an operand or a subcommand may not be the flag's value at all.
  const others = valuesOf([...pattern.subcommands, ...pattern.operands, ...(pattern.inner?.words ?? [])]);
  const value = others.includes(wanted.value ?? "") ? undefined : wanted.value;
  return flags.some(
    (flag) => flag.standardName === wanted.standardName && (value === undefined || flag.value === value),
  );
}

/** Whether a command only says what it would do, as with `--dry-run` or `--help`. */
export function isDryRun({ flags, subcommands }: Invocation): boolean {
  return (
    subcommands[0]?.value === "help" ||
    flags.some(({ standardName, name, word, value }) =>
      name === "-h"
        ? subcommands.length > 0 && value === undefined
        : DRY_RUN_FLAG.test(standardName) && !/=(?:none|false)$/.test(word.value) && !(name === "--version" && value),
    )
  );
}
