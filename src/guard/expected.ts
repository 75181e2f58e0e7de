import { NOTICE } from "../render/quote.js";
import type { Reading } from "./read/part.js";
import { answersByStatus, runsChecks } from "./read/programs.js";

export interface Failure {
  exit_code?: number | undefined;
  output: string;
}

/** A test run that reports its results. */
const RESULTS =
  /^(?:=+ .*\b\d+ (?:failed|passed)|FAILED \(|Ran \d+ tests? in|Tests?:? +\d+ failed|[ \t]*\d+ failing$|test result: FAILED|--- FAIL|FAIL[: \t]|# fail [1-9]|not ok \d|AssertionError)/m;
/** Trouble that passes by itself. */
const PASSING =
  /\b(?:rate.?limit|too many requests|ETIMEDOUT|ECONNRESET|EAI_AGAIN|temporar(?:y|ily) (?:failure|unavailable)|service unavailable|bad gateway)/i;
const COMPLAINT =
  /^(?:\S*sh: (?:line \d+: )?)?[\w./-]+: .*(?:no such file|not found|denied|invalid|unrecognized|unknown|unmatched|error)|^usage:/im;
const INTERRUPTED = [130, 143];

/** Our own reply, come back as some tool's output. Recording it would count a lesson for having been recalled. */
export function isEcho(text: string): boolean {
  return text.includes(NOTICE);
}

/** Whether a failure that no error family explains is no mistake: an empty grep, a diff, a failing test. */
export function isExpected({ deciding }: Reading, { exit_code, output }: Failure): boolean {
  if (RESULTS.test(output) || PASSING.test(output) || deciding.some(runsChecks) || INTERRUPTED.includes(exit_code ?? 0))
    return true;
  // xargs turns a grep's 1 into 123.
  if (![undefined, 1, 123].includes(exit_code) || !deciding.some(answersByStatus)) return false;
  return !COMPLAINT.test(output) && !/^Traceback|^(?:fatal|error):/m.test(output);
}

export function reportsTests(output: string): boolean {
  return RESULTS.test(output);
}
