import { keysOfRecordedCommands, wholeCallKey } from "../../blame/cue-keys.js";
import { findPattern, patternOf, positionalsOf } from "../../calls/command-pattern.js";
import { invocationsIn, valuesOf } from "../../calls/invocation.js";
import type { Command, Invocation, ParsedCall } from "../../calls/parsed-call.js";
import { pathEnd } from "../../calls/paths.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { memoizeByText } from "../../text/memoize.js";

export const statedKeysOf = (call: ParsedCall): string[] => [
  wholeCallKey(call),
  ...keysOfRecordedCommands(call),
  ...invocationsIn(call).flatMap(({ invocation }) => keysOfFormat2(invocation)),
];

/** Where stores of format 1 and 2 filed such cues: under one word of the command, as it was written. */
function keysOfFormat2({ program, words, subcommands, flags }: Invocation): string[] {
  const [written = "", ...rest] = valuesOf(words.slice(0, 32));
  const start = /^[^/].*\//.test(written) ? `./${pathEnd(written, 2)}` : program;
  const first = subcommands[0]?.value ?? rest[0];
  const heads = first && /^[a-z][\w:-]*$/.test(first) ? [start, `${start} ${first}`] : [start];
  const short = rest.filter((word) => word.length <= 200 && !word.includes("\n"));
  return [
    `program ${start}`,
    `subcommand ${heads.at(-1)}`,
    ...heads.flatMap((head) => [
      ...flags.map(({ standardName }) => `flag ${head} ${standardName}`),
      ...short.map((word) =>
        word.startsWith("-") ? `flag ${head} ${word.replace(/=.*/, "")}` : `operand ${head} ${pathEnd(word, 3)}`,
      ),
    ]),
  ];
}

/** `matchingCommand` for one call. Many lessons may be about the same command, which is then matched only once. */
export function commandMatcher(call: ParsedCall): (cue: StoredCue) => Command | undefined {
  const found = new Map<string, Command | undefined>();
  return (cue) => {
    const terms = `${cue.needs.join("\0")}\n${cue.unless.join("\0")}`;
    if (!found.has(terms)) found.set(terms, matchingCommand(cue, call));
    return found.get(terms);
  };
}

const patternOfWords = memoizeByText(100_000, (words) => patternOf(words.split("\0")));

/** The command of a call that has all the words that a cue needs, and lacks what the lesson's fix adds. */
function matchingCommand({ needs, unless }: StoredCue, call: ParsedCall): Command | undefined {
  const pattern = patternOfWords(needs.join("\0"));
  return call.commands.find((command) => {
    const found = findPattern(pattern, command, call.location);
    // A lesson about a bare `make` says nothing of `make clean`.
    if (!found || (needs.length === 1 && positionalsOf(found).length > 0)) return false;
    const has = [...valuesOf(command.words), ...found.flags.map(({ standardName }) => standardName)];
    return unless.length === 0 || !unless.every((word) => has.includes(word));
  });
}
