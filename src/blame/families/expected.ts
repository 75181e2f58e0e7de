import type { ParsedCall } from "../../calls/parsed-call.js";
import { exitCodeIsAnswer } from "../../calls/programs.js";
import { DATA_NOT_INSTRUCTIONS } from "../../render/stored-text.js";
import type { CallOutcome } from "../../schemas/tool-call.js";

// Failures that are no mistake in the call, and so make no lesson.

/** A test run that reports its results. */
const TEST_RESULTS =
  /^(?:=+ .*\b\d+ (?:failed|passed)|FAILED \(|Ran \d+ tests? in|[ \t]*Tests?:? +\d+ failed|[ \t]*\d+ failing$|test result: FAILED|[ \t]*--- FAIL|FAIL[: \t]|# fail [1-9]|not ok \d|AssertionError|\(fail\) )/m;
/** A compiler or a linter that points at a place in a file, or a git hook that ran one. */
const LINT_FINDINGS =
  /^[ \t]*(?:--> )?[\w./\\@[\]-]+\.\w{1,5}(?::\d+:\d+|\(\d+,\d+\):)|^husky - |^- hook id: |^\[(?:STARTED|FAILED)\] |pre-(?:commit|push) (?:hook|script|checks?) failed/m;
/** The state of the repository, or of a job, at one moment: a merge conflict, nothing to commit. */
const TRANSIENT_STATE =
  /^CONFLICT \(|could not apply \w|index\.lock|nothing (?:added )?to commit|no changes added|would be overwritten|unstaged changes|non-fast-forward|fetch first|still in progress|no (?:pull requests|checks) (?:found|reported)|already (?:exists|in use|used by|checked out)/m;
/** Trouble that goes away by itself, such as a rate limit. */
const TRANSIENT_ERROR =
  /\b(?:rate.?limit|too many requests|ETIMEDOUT|ECONNRESET|EAI_AGAIN|temporar(?:y|ily) (?:failure|unavailable)|service unavailable|bad gateway|no matches found)/i;
/** A client's complaints about the use of its own tools ("has not been read yet"), and its own faults. */
const CLIENT_COMPLAINT =
  /has not been read yet|(?:modified since read|unexpectedly modified)|String to replace not found|matches of the string to replace|No changes to make|No replacement was performed|Failed to edit,|apply_patch verification failed|Invalid `view_range`|(?:No task found|Task not found|No shell found)|not found in the current page|spawn.*ENOENT|ENOENT.*spawn|Permission for this tool use|exceeds maximum allowed/;
const COMPLAINT =
  /^(?:\S*sh: (?:line \d+: )?)?[\w./-]+: .*(?:no such file|not found|denied|invalid|unrecognized|unknown|unmatched|error)|^usage:/im;
const INTERRUPTED = [130, 143];

/**
 * Whether a text holds our own reply, come back as some tool's output. Recording it would count a lesson for having
 * been recalled.
 */
export const isOwnReply = (text: string): boolean => text.includes(DATA_NOT_INSTRUCTIONS);

export const reportsTests = (output: string): boolean => TEST_RESULTS.test(output);

/** After a `cd` that failed, it is not known where the rest of the call ran, nor where the agent took itself to be. */
export const hasFailedCd = (output: string): boolean => /(?:^|[ :])cd:(?:\d+:)? .*no such file/im.test(output);

export const isClientComplaint = (output: string): boolean => CLIENT_COMPLAINT.test(output);

/** Whether a failure that no error family explains is no mistake: an empty grep, a diff, a test that fails. */
export function isExpectedFailure({ commands }: ParsedCall, { exit_code, output }: CallOutcome): boolean {
  if (INTERRUPTED.includes(exit_code ?? 0)) return true;
  if ([TEST_RESULTS, TRANSIENT_ERROR].some((pattern) => pattern.test(output))) return true;
  if (commands.length > 0 && [LINT_FINDINGS, TRANSIENT_STATE].some((pattern) => pattern.test(output))) return true;
  // xargs turns a grep's 1 into 123, and `gh pr checks` has 8 for "still running".
  const answers = commands.some((command) => command.role === "decides" && exitCodeIsAnswer(command));
  if (![undefined, 1, 8, 123].includes(exit_code) || !answers) return false;
  return !COMPLAINT.test(output) && !/^Traceback|^(?:fatal|error):/m.test(output);
}
