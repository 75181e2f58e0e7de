import { posix } from "node:path";
import * as z from "zod";
import { parseWholeCall } from "../../calls/parse-call.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import { isWithin } from "../../calls/paths.js";
import { MemoryError } from "../../runtime/errors.js";
import { parseJson } from "../../runtime/json.js";
import { callsForCheck, matchRule } from "../match-rule.js";
import { hasPassed, passedAfter, requiredCommands } from "../passed-commands.js";
import { choicesIn, type RuleCondition } from "../rule.js";

// The two examples that a translation is checked against: one that breaks its line, and one that keeps it.

export const EXAMPLE_FORMS =
  'a shell command, {"file": PATH, "content": TEXT} for a write, {"tool": NAME, "arguments": {…}}, or a list of these, of which the last is judged';

const CallObject = z.looseObject({
  command: z.string().optional(),
  tool: z.string().optional(),
  file: z.string().optional(),
  file_path: z.string().optional(),
  action: z.string().optional(),
  arguments: z.unknown().optional(),
});

/** An example's calls, made in `folder`. */
export function parseExample(field: string, given: unknown, root: string, folder: string): ParsedCall[] {
  const calls = [fromJsonText(given)].flat().map((each) => asCall(each, folder));
  if (calls.length === 0 || calls.includes(undefined))
    throw new MemoryError("invalid_argument", `"${field}" must be ${EXAMPLE_FORMS}.`);
  return calls.map((call) => parseWholeCall(call as Call, { root, cwd: posix.join(root, folder) }));
}

/** A command line, and some models, give an object or a list as JSON in a text. Nothing if that is malformed. */
export function fromJsonText(given: unknown): unknown {
  return typeof given === "string" && /^\s*(?:\{\s*"|\[\s*["{])/.test(given) ? parseJson(given) : given;
}

function asCall(given: unknown, folder: string): Call | undefined {
  if (typeof given === "string") return given.trim() ? { tool: "bash", action: given } : undefined;
  const { data } = CallObject.safeParse(given);
  if (!data) return undefined;
  const { command, tool, file_path, file = file_path, action, arguments: args, ...others } = data;
  if (command) return asCall(command, folder);
  // A path may be given from the top of the repository too.
  const path = file && isWithin(file, folder) ? posix.relative(folder, file) : file;
  if (path) return { tool: tool ?? "Write", action: JSON.stringify({ file_path: path, ...others }) };
  return tool ? { tool, action: action ?? JSON.stringify(args ?? others) } : undefined;
}

/**
 * Whether a rule stops an example's last call, after the others have succeeded. For a rule with `at`, the example is a
 * whole turn, which has written something before it. The rule's own branch is taken to be checked out.
 */
export function stopsExample(rule: RuleCondition, calls: readonly ParsedCall[]): boolean {
  const { at, branch, unless_after = "" } = rule.when;
  const passed = (at ? calls : calls.slice(0, -1)).reduce(
    (before: string[], call) => passedAfter(before, call, { ok: true, output: "" }).passed,
    [],
  );
  const isDue = (checks: string[] | undefined): boolean => !checks?.every((check) => hasPassed(check, passed));
  if (at) {
    const written = calls.flatMap(({ writes }) => writes);
    const callsForIt = written.length === 0 || written.some(({ path }) => callsForCheck(rule.when, path));
    return callsForIt && isDue(requiredCommands(unless_after));
  }
  const last = calls.at(-1) as ParsedCall;
  const match = matchRule(rule, last, { ...last.location, onDisk: false, branch: choicesIn(branch)[0] });
  return match !== undefined && isDue(match.awaits);
}
