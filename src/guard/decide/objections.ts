import { fixKey } from "../../blame/cue-keys.js";
import { SURE_RECURRENCE } from "../../blame/families/family.js";
import { isReliedOn } from "../../blame/suspects.js";
import type { ParsedCall } from "../../calls/parsed-call.js";
import type { CheckReply, Warning } from "../../schemas/guard.js";
import { SUCCESSES_TO_CONFIRM_FIX } from "../../schemas/vocabulary.js";
import { extractCommand } from "../../text/command.js";
import { STATED_RECURRENCE } from "../model/confidence.js";
import { cueId, hasNeverWorked, holdsAnywhere, type MistakeCue } from "../model/cue.js";
import { MARKS, type Mark } from "../model/marks.js";
import type { CueMatch } from "../model/match-cues.js";
import {
  type CallSnapshot,
  type CueLesson,
  type GuardSettings,
  mayDeny,
  type Objection,
  type VerdictSnapshot,
} from "../model/snapshot.js";
import { heldFailure, toWarning } from "./warnings.js";

const MAX_WARNINGS = 3;
const MAX_MATCHES_WEIGHED = 20;

/** The matches whose lessons are read. A lesson can raise a cue's confidence, so these include some that are low. */
export function matchesToWeigh(matches: readonly CueMatch[], { guard_warn }: GuardSettings): CueMatch[] {
  const mayMatter = ({ suspect, confidence, cue }: CueMatch): boolean =>
    suspect ? isReliedOn(suspect) && confidence >= Math.min(0.5, guard_warn) : cue.kind === "stated";
  return matches.filter(mayMatter).slice(0, MAX_MATCHES_WEIGHED);
}

/** Weighs the matches that `matchesToWeigh` has chosen. Each comes with the lesson of its cue, if it has one. */
export function findObjections(
  call: ParsedCall,
  weighed: ReadonlyMap<CueMatch, CueLesson | undefined>,
  muted: ReadonlySet<string>,
  settings: GuardSettings,
): Pick<CallSnapshot, "objections" | "mutedObjections"> {
  const candidates = [...weighed].flatMap(([match, lesson]) => {
    const { cue, suspect, recurrence } = match;
    const { confidence, verdict, deservesDenial } = weighMatch(match, lesson?.state, settings);
    // Behind a pipe the agent gets the error and goes on, so a guess is not worth a warning there.
    const isGuess = !deservesDenial && recurrence < SURE_RECURRENCE && suspect?.command?.role === "masked";
    if (verdict === "pass" || isGuess || (lesson && !mayObject(cue, lesson, call))) return [];
    const shown = lesson?.shown ?? (cue.kind === "learned" && heldFailure(cue));
    return shown ? { match, shown, confidence, denies: verdict === "block", muted: muted.has(cueId(cue)) } : [];
  });
  // The muted go first, so that another view of the same mistake is dropped as a duplicate and cannot deny in their
  // place. One with a fix is of more use than a slightly surer one without.
  candidates.sort(
    (a, b) =>
      Number(b.muted) - Number(a.muted) ||
      Number(b.denies) - Number(a.denies) ||
      Number(b.shown.fix !== null) - Number(a.shown.fix !== null),
  );

  const [objections, mutedObjections]: [Objection[], Objection[]] = [[], []];
  for (const { match, shown, confidence, denies, muted } of candidates) {
    if (objections.length >= MAX_WARNINGS) break;
    if ([...mutedObjections, ...objections].some((other) => isSameObjection(other, match.cue, shown))) continue;
    (muted ? mutedObjections : objections).push({ match, denies, warning: toWarning(shown, match.cue, confidence) });
  }
  return { objections, mutedObjections };
}

type LessonFacts = CueLesson["state"] | undefined;

/** How likely a call that meets a cue is to fail, given the cue's lesson, and what the guard does about that. */
export function weighMatch(match: CueMatch, lesson: LessonFacts, settings: GuardSettings) {
  const confidence = confidenceWithLesson(match, lesson);
  const deservesDenial = confidence >= settings.guard_block && isWorthDenying(match, lesson);
  const verdict: CheckReply["verdict"] =
    confidence < settings.guard_warn ? "pass" : deservesDenial && mayDeny(settings) ? "block" : "warn";
  return { confidence, deservesDenial, verdict };
}

function mayObject(cue: MistakeCue, lesson: CueLesson, call: ParsedCall): boolean {
  // The fix may contain the faulty command, as `npm test -- --run` contains `npm test`.
  const isTheFix = (): boolean =>
    lesson.state.fixes.some(({ text }) => fixKey(extractCommand(text)) === fixKey(call.action));
  return lesson.mayWarn && !(holdsAnywhere(cue) && isTheFix());
}

/** One lesson can have several cues, one culprit a lesson in several projects, and one failure several views. */
function isSameObjection(
  { match, warning }: Objection,
  cue: MistakeCue,
  shown: Pick<Warning, "id" | "feedback">,
): boolean {
  if (match.cue.key === cue.key && cue.kind === "learned") return true;
  return shown.id === null ? warning.feedback === shown.feedback : warning.id === shown.id;
}

const hasConfirmedFix = (lesson: LessonFacts): boolean =>
  lesson?.fixes.some(({ worked, retired }) => worked >= SUCCESSES_TO_CONFIRM_FIX && !retired) ?? false;

function confidenceWithLesson({ cue, confidence, situation }: CueMatch, lesson: LessonFacts): number {
  // That a forbidden command exits with 0 says nothing in its favour.
  if (cue.kind === "stated")
    return cue.trigger.type === "command" && lesson?.severity === "critical"
      ? Math.max(confidence, STATED_RECURRENCE)
      : confidence;
  // Whatever its kind, what has failed and been fixed in three sessions, and has never worked, is sure.
  const isProven = situation === "fresh" && (cue.sessions ?? 0) >= 3 && hasNeverWorked(cue) && hasConfirmedFix(lesson);
  return isProven ? Math.max(confidence, SURE_RECURRENCE) : confidence;
}

function isWorthDenying({ cue, recurrence }: CueMatch, lesson: LessonFacts): boolean {
  if (lesson?.severity === "high" || lesson?.severity === "critical") return true;
  return hasConfirmedFix(lesson) || (cue.kind === "learned" && recurrence >= SURE_RECURRENCE);
}

/** The marks that say that a context has been told some objections. */
export function marksOfTelling(snapshot: CallSnapshot, objections: readonly Objection[]): Mark[] {
  return objections.flatMap(({ match: { cue }, denies }) => [
    ...(denies ? [MARKS.deniedFor(snapshot, cue)] : []),
    MARKS.warnedOf(snapshot, cue),
  ]);
}

/** The objections that a context has not been told. One that it was denied for once is at most a warning after that. */
export function untoldObjections(snapshot: VerdictSnapshot, objections: readonly Objection[]): Objection[] {
  const untold = objections.flatMap((objection) => {
    const { cue } = objection.match;
    // An earlier warning, or the briefing, never cancels a denial.
    if (objection.denies && !snapshot.marks.has(MARKS.deniedFor(snapshot, cue))) return objection;
    return snapshot.marks.has(MARKS.warnedOf(snapshot, cue)) ? [] : { ...objection, denies: false };
  });
  return untold.sort((a, b) => Number(b.denies) - Number(a.denies));
}
