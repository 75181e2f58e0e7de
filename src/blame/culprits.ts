import { isShell } from "../calls/parse-call.js";
import type { Command, ParsedCall } from "../calls/parsed-call.js";
import { exitCodeIsAnswer, isPlumbing, isReadOnly, runsChecks, showsLog } from "../calls/programs.js";
import type { MisuseCondition } from "../schemas/misuse-condition.js";
import type { CallOutcome } from "../schemas/tool-call.js";
import { clip } from "../text/clip.js";
import { memoizeByObject } from "../text/memoize.js";
import {
  isNothingButAnError,
  likeliestSuspect,
  mainErrorLine,
  mayHavePrinted,
  onlyQuotesError,
  printerOf,
  tidyError,
  withoutRoot,
  withSuggestion,
} from "./error-lines.js";
import { hasFailedCd, isClientComplaint, isExpectedFailure, reportsTests } from "./families/expected.js";
import type { Family } from "./families/family.js";
import {
  failedCommand,
  hasTimedOut,
  isEnvironmentFault,
  programFault,
  sameCall,
  timedOut,
} from "./families/general.js";
import { FAMILIES } from "./families/index.js";
import {
  blameEnvironment,
  brokenEnvironment,
  refusesArguments,
  runsScript,
  scriptBug,
} from "./families/script-error.js";
import { echoedBy, evidenceIn, isAboutState, mayHaveSaid } from "./general/evidence.js";
import { conditionOf, misuse } from "./general/misuse.js";
import type { Part } from "./general/part.js";
import { isSamePart } from "./general/parts.js";
import type { ScopedSuspect } from "./suspects.js";

/** A suspect that a failure is blamed on. */
export interface Culprit extends ScopedSuspect {
  /** The line of the output that says so. */
  error: string;
  /** For the general rule: what this failure adds to the conditions of the cue. */
  condition?: MisuseCondition | undefined;
}

const MAX_OUTPUT_LENGTH = 6000;
const MAX_LINE_LENGTH = 500;
const MAX_ERRORS = 6;
/** A program that cannot start says so in a few lines. */
const MAX_FAULT_LENGTH = 1000;

/** What stands for `NAME` in a family's errors: one word, in any kind of quotes or none. It may be `start:dev` or `C:\x`. */
const NAME_PATTERN = String.raw`(?<![^\s:(='"\x60‘’„“«»])(?:['"\x60‘„“«»] ?)?((?:[A-Za-z]:[\\/])?[^\s'"\x60‘’„“”«»:：;,()]+(?::{1,2}[\w-]+){0,4})(?: ?['"\x60’“”«»])?(?=[\s:：;,.()]|$)`;

/**
 * The parts of a call that its error blames, the most telling first. None if it worked, or if its failure is no mistake.
 * `knownMisuses` are its parts that meet the conditions of a cue of the general rule.
 */
export function findCulprits(
  call: ParsedCall,
  suspects: ScopedSuspect[],
  given: CallOutcome,
  knownMisuses: readonly ScopedSuspect[] = [],
): Culprit[] {
  const output = readableOutput(given);
  const outcome = { ...given, output };
  const candidates = outcome.ok ? suspects.filter((suspect) => mayFailDespiteExit0(suspect, call, output)) : suspects;
  if (candidates.length === 0 || (outcome.ok && output === "") || hasFailedCd(output)) return [];

  const blameAs = (family: Family, some: ScopedSuspect[]): Culprit[] =>
    some.map((suspect) => {
      const error = tidyError(mainErrorLine(outcome), suspect, output, call);
      return { ...suspect, family, recurrence: family.recurrence, error };
    });
  const suspectsIn = (family: Family): ScopedSuspect[] => candidates.filter((suspect) => suspect.family === family);
  // A test may print any error that it likes.
  const known = reportsTests(output) ? [] : blameByFamily(call, candidates, outcome);
  const environment = outcome.ok ? [] : blameAs(brokenEnvironment, blameEnvironment(candidates, output));
  if (known.length > 0) {
    const others = environment.filter(({ key }) => !known.some((culprit) => culprit.key === key));
    return [...known, ...others.map((culprit) => ({ ...culprit, isSecondary: true }))];
  }

  if (!outcome.ok && hasTimedOut(output))
    return blameAs(timedOut, suspectsIn(timedOut)).map((culprit) => ({ ...culprit, error: "It timed out." }));
  const evidence = evidenceIn(output, call);
  if ((outcome.ok && !isNothingButAnError(output)) || isAboutState(evidence) || isExpectedFailure(call, outcome))
    return [];
  if (!isShell(call) && isClientComplaint(output)) return blameAs(sameCall, suspectsIn(sameCall));
  if (environment.length > 0) {
    const culprits = [...environment, ...blameAs(brokenEnvironment, suspectsIn(sameCall))];
    return culprits.map((culprit) => ({ ...culprit, isTransient: true }));
  }
  // A script that refuses its arguments is a program like any other.
  if ((candidates.some(runsScript) && !refusesArguments(output)) || /^Traceback/m.test(output))
    return blameAs(scriptBug, suspectsIn(sameCall));

  const line = mainErrorLine(outcome);
  const mayBeWrong = (suspect: ScopedSuspect): boolean =>
    !suspect.command ||
    (suspect.command.role !== "handled" &&
      !suspect.command.hidesErrors &&
      mayHavePrinted(suspect, line, call) &&
      mayHaveSaid(suspect.command, evidence));
  // A check that fails has done its job, unless it was asked for something that does not exist.
  const isCheck = call.commands.some(runsChecks);
  const echoed = echoedBy(suspectsIn(misuse).filter(mayBeWrong), evidence, !isCheck);
  // A known misuse is the cause unless the error points at something else.
  const fits = ({ subject }: ScopedSuspect): boolean =>
    echoed.length === 0 ? !isCheck : echoed.some((each) => isSamePart(each.subject, subject));
  const repeated = knownMisuses.filter((suspect) => mayBeWrong(suspect) && fits(suspect)).slice(0, 1);
  const named = (repeated.length > 0 ? repeated : echoed).map((suspect) => ({
    ...suspect,
    error: errorOfMisuse(evidence, output, call),
    condition: repeated.length > 0 ? undefined : conditionOf("present", suspect.subject as Part),
  }));

  const isOnlyCommand =
    call.commands.filter((each) => !isPlumbing(each) && !(each.isPiped && isReadOnly(each))).length === 1;
  const family = isEnvironmentFault(line) && output.length < MAX_FAULT_LENGTH ? programFault : failedCommand;
  // A read-only command that finds nothing, such as `grep`, has done its job.
  const commands = suspectsIn(family).filter((each) => mayBeWrong(each) && !isReadOnly(each.command as Command));
  const whole = isOnlyCommand && output !== "" ? blameAs(family, commands) : [];
  return [...(named.length > 0 ? named : whole), ...blameAs(sameCall, suspectsIn(sameCall))];
}

/** An error as the lesson of a misuse keeps it. A validator spreads one complaint over several lines. */
export function errorOfMisuse(evidence: string, output: string, call: ParsedCall): string {
  const lines = evidence.split("\n").filter((line) => /\S\s+\S/.test(line) || !isShell(call));
  // An error in JSON has its sentence in one field.
  const message = /"(?:message|msg)": ?"((?:[^"\\]|\\.)+)"/.exec(evidence)?.[1]?.replaceAll('\\"', '"');
  const text =
    message ??
    ((isShell(call) && !lines[0]?.match(/[:,]$/) ? lines.slice(0, 1) : lines.slice(0, 3)).join(" ") || evidence);
  return withSuggestion(clip(withoutRoot(text.replace(/^Error executing tool \S+ /, ""), call), 200), output);
}

/** A quick test that needs no parsing of the call. Where it says no, `findCulprits` finds nothing. */
export function mayHaveFailed(outcome: CallOutcome): boolean {
  const output = readableOutput(outcome);
  const text = distinctLines(output);
  const hasErrorOf = (family: Family): boolean => patternsOf(family).some((pattern) => text.search(pattern) >= 0);
  return !outcome.ok || (output !== "" && (isNothingButAnError(output) || FAMILIES.some(hasErrorOf)));
}

export const readableOutput = ({ output }: CallOutcome): string =>
  clip(output, MAX_OUTPUT_LENGTH).replace(/<\/?tool_use_error>/g, "");

const distinctLines = (output: string): string =>
  [...new Set(output.split("\n"))].map((line) => line.slice(0, MAX_LINE_LENGTH).trimEnd()).join("\n");

/** Whether a suspect can have failed in a call that exits with 0. */
function mayFailDespiteExit0({ command }: ScopedSuspect, call: ParsedCall, output: string): boolean {
  if (!isShell(call)) return false;
  // An error in a log that the call prints is not the call's own, unless the call has just written that log.
  if (call.commands.some(showsLog) && !call.commands.some(({ outputs }) => outputs.length > 0)) return false;
  if (command?.role !== "decides") return call.commands.length > 1 || command !== undefined;
  // Claude Code reports the exit code 1 of a search as a success.
  return (exitCodeIsAnswer(command) || command.program === "find") && printerOf(output) === command.program;
}

/** The suspects that an error of a known family names. */
export function blameByFamily(call: ParsedCall, suspects: ScopedSuspect[], { ok, output }: CallOutcome): Culprit[] {
  const text = distinctLines(output);
  const culprits = new Map<string, Culprit>();
  /** Where each line starts that has been blamed on a suspect. */
  const explained = new Set<number>();

  for (const family of new Set(suspects.map((suspect) => suspect.family))) {
    const own = suspects.filter((suspect) => suspect.family === family && !suspect.isProbe);
    if (own.length === 0) continue;
    const { isNamed = hasName } = family;
    for (const match of patternsOf(family).flatMap((pattern) => [...text.matchAll(pattern)].slice(0, 50))) {
      const start = text.lastIndexOf("\n", match.index) + 1;
      if (explained.has(start) || explained.size >= MAX_ERRORS) continue;
      const [line = ""] = text.slice(start).split("\n", 1);
      const name = match[1]?.replace(/(?<=\w)\.$/, "");
      const named = own.filter(
        (suspect) =>
          isNamed(suspect, name, call) &&
          mayHavePrinted(suspect, line, call) &&
          !(ok && onlyQuotesError(line, start === 0, suspect, call)),
      );
      const blamed = call.form === "sql" ? named : [likeliestSuspect(named, line, text) ?? []].flat();
      for (const suspect of blamed) {
        explained.add(start);
        if (!culprits.has(suspect.cueKey))
          culprits.set(suspect.cueKey, { ...suspect, error: tidyError(line, suspect, text, call) });
      }
    }
  }
  return [...culprits.values()];
}

const hasName: NonNullable<Family["isNamed"]> = ({ names }, name) => name === undefined || names.includes(name);

/** Compiled only when an output is read, since the hook before a call reads none. */
const patternsOf = memoizeByObject(({ errors = [] }: Family): RegExp[] =>
  errors.map((source) => new RegExp(source.split("NAME").join(NAME_PATTERN), "gim")),
);
