import { clip } from "./clip.js";
import { isProgramOutput, isProse } from "./prose.js";

/** About what the model reads in one run. A shorter text is used whole. */
const MAX_EXCERPT_LENGTH = 600;

const EXCEPTION =
  /^(?:E {2,}|Caused by: |Uncaught |Exception in thread "[^"]*" )?[\w.$]*(?:Error|Exception|Exit|Interrupt|DoesNotExist)\b(?: \[\w+\])?(?::|$)/;
const DIAGNOSTIC = /(?:^|[\s:\]])(?:error|fatal|panic|ERR!)(?:\[\w+\]| [A-Z]+\d+)?[: ]|panicked at/i;
const FAILURE_WORDS =
  /\b(?:fail(?:ed|ure)?|cannot|can't|could not|unable to|not found|no such|denied|invalid|unknown|unrecognized|refused|timed out|missing|unexpected)\b/i;
const TRACEBACK = /^Traceback \(most recent call last\)/;
const STACK_FRAME = /^\s+(?:at |File "|\^+$|~+\^)/;

/** The lines of a long error that say what went wrong: the last exception, or the first compiler error. */
export function errorExcerpt(text: string): string {
  const lines = text.split("\n").filter((line) => line.trim() !== "");
  const traceback = lines.some((line) => TRACEBACK.test(line));
  if (text.length <= MAX_EXCERPT_LENGTH && !traceback && !lines.some((line) => STACK_FRAME.test(line))) return text;

  const lineStarts = lines.map((line) => line.trim().slice(0, 300));
  const start = [
    lineStarts.findLastIndex((line) => EXCEPTION.test(line)),
    traceback ? lines.length - 1 : -1,
    lineStarts.findIndex((line) => DIAGNOSTIC.test(line)),
    lineStarts.findIndex((line) => FAILURE_WORDS.test(line)),
  ].find((index) => index >= 0);
  if (start === undefined) return clip(text, MAX_EXCERPT_LENGTH);

  // The lines after that one often finish its sentence, and the last one sums up.
  const after = lines.slice(start + 1).filter((line) => !STACK_FRAME.test(line));
  const kept = [lines[start], ...(after.length > 3 ? [...after.slice(0, 2), after.at(-1)] : after)];
  return clip(kept.join("\n").trim(), MAX_EXCERPT_LENGTH);
}

/** Whether a feedback is what a program printed, and not somebody's account in words. */
export function isErrorOutput(text: string): boolean {
  return !isProse(text) || isProgramOutput(text) || hasStackTrace(text);
}

/** A stack trace may be mostly plain words, as in `File "a.py", line 7, in run`, and is still no prose. */
export function hasStackTrace(text: string): boolean {
  const lines = text.split("\n", 200);
  // A wrapped sentence may go on with "at" too, but it gives no line number.
  return lines.some((line) => TRACEBACK.test(line) || (STACK_FRAME.test(line) && /(?:line |:)\d/.test(line)));
}

export function looksLikeErrorLine(line: string): boolean {
  return [EXCEPTION, DIAGNOSTIC, FAILURE_WORDS].some((pattern) => pattern.test(line.trim()));
}
