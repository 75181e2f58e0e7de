import { positionalsOf, spellingsOf } from "../calls/command-pattern.js";
import { invocationsIn } from "../calls/invocation.js";
import type { Invocation, ParsedCall } from "../calls/parsed-call.js";
import { standardProgram } from "../calls/spellings.js";
import { fingerprint } from "../text/fingerprint.js";

// The keys of the cues that no suspect gives. They are stored, so they never change.

/** The key for one call as a whole. */
export const wholeCallKey = ({ form, tool, action, text }: ParsedCall): string =>
  `call ${fingerprint(form === "json" ? `${tool} ${action}` : text)}`;

/** The key of the cue that watches for a fix. */
export const fixKey = (action: string): string => `fix ${fingerprint(action)}`;

// A recorded command is filed under its program and its last subcommand or operand, so that a call looks up only the
// few cues that could match it.

const commandKey = (program: string, word = ""): string =>
  `stated ${standardProgram(program)} ${word}`.trim().slice(0, 200);

export const keyOfRecordedCommand = (pattern: Invocation): string =>
  commandKey(pattern.program, positionalsOf(pattern).at(-1));

/** The keys under which the recorded commands that could match a call are filed. */
export function keysOfRecordedCommands(call: ParsedCall): string[] {
  return invocationsIn(call).flatMap(({ command, invocation }) => [
    commandKey(invocation.program),
    ...spellingsOf(invocation, command, call.location).map((word) => commandKey(invocation.program, word)),
  ]);
}
