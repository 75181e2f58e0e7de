import type { ScopedSuspect } from "../../blame/suspects.js";
import { valuesOf } from "../../calls/invocation.js";
import type { Invocation, ParsedCall } from "../../calls/parsed-call.js";
import { pathEnd } from "../../calls/paths.js";
import { labelOfKey } from "../model/describe-cue.js";

/** Where stores of format 1 and 2 filed their cues: under one word of the command, as it was written. */
export function keysOfFormat2({ program, words, subcommands, flags }: Invocation): string[] {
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

/**
 * What a key of format 1 or 2 means in a call today: the suspects that are about the key's last word. Where no family
 * suspects that word any more, the key stands for itself.
 */
export function suspectsOfOldKey(key: string, call: ParsedCall, suspects: readonly ScopedSuspect[]): ScopedSuspect[] {
  const word = key.slice(key.lastIndexOf(" ") + 1);
  return call.commands.flatMap((command) => {
    if (!keysOfFormat2(command).includes(key)) return [];
    const ofCommand = suspects.filter((suspect) => suspect.command === command);
    const same = ofCommand.filter(({ label }) => ` ${label}`.endsWith(` ${word}`));
    return same.length > 0
      ? same
      : ofCommand.slice(0, 1).map((suspect) => ({ ...suspect, key, cueKey: key, label: labelOfKey(key) }));
  });
}
