import { valuesOf, withInner } from "../calls/invocation.js";
import type { ParsedCall } from "../calls/parsed-call.js";
import { INTERPRETER, showsText } from "../calls/programs.js";
import type { CallOutcome } from "../schemas/tool-call.js";
import { clip } from "../text/clip.js";
import { errorExcerpt } from "../text/error-excerpt.js";
import { reportsTests } from "./families/expected.js";
import type { Suspect } from "./families/family.js";
import { suggestionIn, withoutFrame } from "./general/evidence.js";

// Which line of an output is an error, and which command printed it.

const MAX_ERROR_LENGTH = 200;

/** What a shell puts before an error: `bash: line 3: ` or `(eval):1: `. */
const SHELL_PREFIX = /^\S*(?:sh|\(eval\))(?:: (?:eval: )?(?:line|Zeile|ligne|línea|riga) \d+ ?|: ?\d+)?: (?=\S)/;
/** A line such as `fatal: bad revision` or `cargo: error[E0432]: …`. */
const GENERAL_ERROR = /^[ \t]*(?:[\w.-]+: )?(?:error|fatal|usage|npm error)(?:\[\w+\])?[: ]/im;
const OTHER_ERROR =
  /\b(?:command not found|no such file|permission denied|unknown (?:flag|option|command)|(?:invalid|illegal|unrecognized) (?:option|argument))|^[ \t]*(?:[\w.]*(?:Error|Exception):|Traceback|panic:|ERR_\w+)/im;
/** A line of a search's results, of a diff, of source code or of a log. */
const QUOTED_LINE = /^(?:\S+[:-]\d+[:-](?! )|\d+[:\t-]|\s{4}|\s*\d+[\t→]|[+>#*-]|\/\/|\[?\d{4}-\d\d)/;

/** Whether the output of a call that exits with 0 shows that something in it went wrong all the same. */
export const showsError = (output: string): boolean =>
  GENERAL_ERROR.test(output) || OTHER_ERROR.test(output) || reportsTests(output);

/** Whether an output is short and starts with an error. A usage text does not count. */
export const isNothingButAnError = (output: string): boolean =>
  GENERAL_ERROR.test(output.split("\n", 1)[0] ?? "") && !/^\s*usage/i.test(output) && output.split("\n").length <= 8;

/** Whether a line of a call that succeeded only quotes an error: from a file, a diff, a search or the call itself. */
export function onlyQuotesError(line: string, isFirstLine: boolean, { command }: Suspect, call: ParsedCall): boolean {
  if (call.text.includes(line.trim())) return true;
  if (SHELL_PREFIX.test(line)) return false;
  if (QUOTED_LINE.test(line)) return true;
  // A program that shows text and fails says so at once, or under its own name.
  const isOwn = isFirstLine || printerOf(line) === command?.program || /^(?:fatal|unknown|accepts)/i.test(line);
  return command !== undefined && showsText(command) && !isOwn;
}

/** The program that a line says it comes from: `grep` in `grep: invalid option`. */
export const printerOf = (line: string): string | undefined => /^(?:\S*\/)?([\w.-]+): /.exec(line)?.[1];

const programsOf = ({ command }: Suspect): string[] =>
  command ? withInner(command).map(({ program }) => program) : [];

/** Whether a suspect's command can have printed a line. */
export function mayHavePrinted(suspect: Suspect, line: string, call: ParsedCall): boolean {
  const printer = printerOf(line);
  if (!printer || !suspect.command || programsOf(suspect).includes(printer) || SHELL_PREFIX.test(line)) return true;
  // In `docker exec box grep -P`, the flag is grep's and not docker's.
  const isHandedOn = !INTERPRETER.test(suspect.command.program) && valuesOf(suspect.command.operands).includes(printer);
  return !(isHandedOn && suspect.word?.value !== printer) && !call.commands.some(({ program }) => program === printer);
}

/** Of several suspects that fit one line of an error, the one that it most likely means. */
export function likeliestSuspect<Each extends Suspect>(
  suspects: Each[],
  line: string,
  output: string,
): Each | undefined {
  const printers = [printerOf(line), programInUsage(output)];
  // A whole word, such as `-json`, says more than one of its letters.
  const ranked = suspects.toSorted(
    (a, b) => Number(line.includes(b.names[0] ?? "")) - Number(line.includes(a.names[0] ?? "")),
  );
  return (
    ranked.find((suspect) => programsOf(suspect).some((program) => printers.includes(program))) ??
    ranked.find(({ command }) => !command?.hidesErrors) ??
    ranked[0]
  );
}

/** The program whose usage an output gives. */
const programInUsage = (output: string): string | undefined => /^usage:\s+([\w.-]+) /im.exec(output)?.[1];

/** An error's line as a lesson keeps it: its first sentence, without the shell's prefix or the checkout's own path. */
export function tidyError(line: string, { invocation }: Suspect, output: string, call: ParsedCall): string {
  const sentence = withoutRoot(withoutFrame(line).trim().replace(SHELL_PREFIX, ""), call).replace(
    /(?<=[a-z)]\.) +[A-Z].*/,
    "",
  );
  // An alias or another tool's hook may have run a different program, and the lesson is true only of that one.
  const other = programInUsage(output);
  const isOther = invocation && other && !call.text.toLowerCase().includes(other.toLowerCase());
  return (
    withSuggestion(clip(sentence, MAX_ERROR_LENGTH), output) + (isOther ? ` (because ${other} runs in its place)` : "")
  );
}

/** What an error suggests is often the fix, so a lesson keeps it. */
export function withSuggestion(error: string, output: string): string {
  const suggestion = suggestionIn(output);
  return suggestion && !error.includes(suggestion) ? `${error} ${suggestion}` : error;
}

export function withoutRoot(text: string, { location: { root } }: ParsedCall): string {
  if (root.length < 2 || !(text.includes(root) || text.includes("\\"))) return text;
  const onWindows = `${root.replace(/^./, (drive) => drive.toUpperCase()).replaceAll("/", "\\")}\\`;
  return text.replaceAll(`${root}/`, "").replaceAll(onWindows, "");
}

/** The line that says most about a failure of no known family. */
export function mainErrorLine({ output, exit_code }: CallOutcome): string {
  if (output === "") return `It failed${exit_code ? ` with exit code ${exit_code}` : ""}, and printed nothing.`;
  const lines = errorExcerpt(output)
    .split("\n")
    .filter((line) => /\S\s+\S/.test(line));
  return lines.find((line) => GENERAL_ERROR.test(line)) ?? lines[0] ?? output;
}
