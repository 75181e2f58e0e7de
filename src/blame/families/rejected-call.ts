import { textOf } from "../../calls/invocation.js";
import type { Command, ParsedCall } from "../../calls/parsed-call.js";
import { isPlumbing, isReadOnly } from "../../calls/programs.js";
import { clip } from "../../text/clip.js";
import { fingerprint } from "../../text/fingerprint.js";
import type { Family } from "./family.js";

const MAX_COMMAND_LENGTH = 200;

/** A call that the user refused without stating a rule. Once is conversation; the same in another session is not. */
export const rejectedCall: Family = {
  name: "rejected",
  summary: "the user has rejected this in several sessions",
  scope: "project",
  recurrence: 0.72,
  suspects(call) {
    const commands = call.commands.filter((command) => !isPlumbing(command)).map(({ words }) => textOf(words));
    const same = commands.join("; ") || `${call.tool} ${call.action}`;
    return [{ key: `rejected ${fingerprint(same)}`, label: describeCall(call), names: [] }];
  },
};

/** A call in a few words, as a lesson's action: a command as it was, and any other tool with what it works on. */
export function describeCall({ form, text, commands, toolHead, target, arguments: given }: ParsedCall): string {
  if (form !== "json" && text.length <= MAX_COMMAND_LENGTH && !text.includes("\n")) return text;
  if (form !== "json") {
    // Of a long script, the commands that matter, without their messages and bodies.
    const short = ({ words }: Command): string => textOf(words.filter(({ text: word }) => !/\s/.test(word)));
    const important = commands.filter((command) => !isPlumbing(command) && !isReadOnly(command));
    return important.map(short).join(" && ") || text;
  }
  if (target) return `${toolHead} ${target.path}`;
  const [first] = given.filter(({ value }) => typeof value === "string");
  return first ? `${toolHead}(${first.name}: ${clip(String(first.value).replace(/\s+/g, " "), 80)})` : toolHead;
}
