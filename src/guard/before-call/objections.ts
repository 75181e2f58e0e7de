import { fixKey } from "../../blame/cue-keys.js";
import { SURE_RECURRENCE } from "../../blame/families/family.js";
import { familyNamed } from "../../blame/families/index.js";
import { isReliedOn } from "../../blame/suspects.js";
import type { ParsedCall } from "../../calls/parsed-call.js";
import { activeFixes } from "../../lessons/fixes.js";
import { DEFAULT_SEVERITY, isoTime, presentLessons, roundScore, shortenLesson } from "../../lessons/present.js";
import { isRulelessRejection } from "../../lessons/provenance.js";
import { isInForce } from "../../lessons/strength.js";
import type { CheckReply, Warning } from "../../schemas/guard.js";
import type { Lesson } from "../../schemas/lesson.js";
import { SUCCESSES_TO_CONFIRM_FIX } from "../../schemas/vocabulary.js";
import type { Settings } from "../../settings/schema.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { STATED_FAMILY } from "../../store/guard-schema.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { extractCommand } from "../../text/command.js";
import { STATED_RECURRENCE } from "../cues/confidence.js";
import { cueId, describeCue } from "../cues/cue.js";
import type { ContextMarks } from "../state/marks.js";
import type { Session } from "../state/session.js";
import type { ProjectState } from "../state/stored-state.js";
import type { CueMatch } from "./match-cues.js";

const MAX_WARNINGS = 3;
const MAX_MATCHES_READ = 20;
const MAX_TEXT_LENGTH = 300;

export interface GuardSettings extends Pick<Settings, "guard_mode" | "guard_warn" | "guard_block" | "file_rules"> {
  /** A process that lasts for one call keeps the compiled instruction files on disk. */
  cachesRules?: boolean;
}

/** A reason to warn of a call or deny it: a cue that it matches, with that cue's lesson. */
export interface Objection {
  match: CueMatch;
  lesson: LessonState | undefined;
  warning: Warning;
  denies: boolean;
  /** Someone has switched it off in this project, so it is never told. */
  muted: boolean;
  /** The marks that record that a context was denied for this, and that it was warned of it. */
  deniedMark: string;
  warnedMark: string;
}

/** Whether a lesson may be brought up unasked. */
export function mayWarn(lesson: LessonState, now: number): boolean {
  return isInForce(lesson, now) && !lesson.silenced;
}

/** The objections to a call, the most serious first, whether or not the context has been told them. */
export async function findObjections(
  tx: Tx,
  { call, matches, session, state }: { call: ParsedCall; matches: CueMatch[]; session: Session; state: ProjectState },
  settings: GuardSettings,
  now: number,
): Promise<Objection[]> {
  const candidates: (Pick<Objection, "match" | "lesson" | "denies"> & { confidence: number; hasFix: boolean })[] = [];
  // A cue's lesson can raise its confidence, so a few more are read than their own record would justify.
  const mayMatter = ({ suspect, confidence, cue }: CueMatch): boolean =>
    suspect ? isReliedOn(suspect) && confidence >= Math.min(0.5, settings.guard_warn) : cue.family === STATED_FAMILY;
  for (const match of matches.filter(mayMatter).slice(0, MAX_MATCHES_READ)) {
    const { cue, suspect, recurrence } = match;
    const lesson = cue.lesson_id ? await resolveLesson(tx, cue.lesson_id) : undefined;
    const { confidence, deservesDenial } = weighMatch(match, lesson, settings);
    // Behind a pipe the agent gets the error and goes on, so a guess is not worth a warning there.
    const isGuess = !deservesDenial && recurrence < SURE_RECURRENCE && suspect?.command?.role === "masked";
    if (confidence < settings.guard_warn || isGuess) continue;
    const hasFix = lesson ? activeFixes(lesson).length > 0 : familyNamed(cue.family).advice !== undefined;
    candidates.push({ match, lesson, confidence, hasFix, denies: deservesDenial && mayDeny(settings) });
  }
  // One with a fix is of more use than a slightly surer one without.
  candidates.sort((a, b) => Number(b.denies) - Number(a.denies) || Number(b.hasFix) - Number(a.hasFix));
  // The muted go first, so that another view of the same mistake is dropped as a duplicate and cannot deny in their place.
  const muted = new Set(candidates.filter(({ match }) => state.rules?.[cueId(match.cue)]?.muted));

  const found: Objection[] = [];
  for (const candidate of new Set([...muted, ...candidates])) {
    const { match, lesson, confidence, denies } = candidate;
    const { cue } = match;
    if (found.filter((each) => !each.muted).length >= MAX_WARNINGS) break;
    if (lesson && !(await mayObject(tx, cue, lesson, call, now))) continue;
    const shown = lesson ? (await presentLessons(tx, [lesson]))[0] : heldFailure(cue);
    if (!shown || found.some((other) => isSameObjection(other, cue, shown))) continue;

    const subject = cue.taught_by || cue.key;
    found.push({
      ...{ match, lesson, denies, muted: muted.has(candidate), warning: toWarning(shown, cue, confidence) },
      deniedMark: `denied ${subject}`,
      // Each further failure changes a learned cue's mark, so it warns again, which is what an agent in a loop needs.
      warnedMark: `warned ${subject} ${cue.taught_by ? "" : (session.last_failure ?? "")}`,
    });
  }
  return found;
}

/** How likely a call that meets a cue is to fail, given the cue's lesson, and whether that is reason to deny it. */
export function weighMatch(match: CueMatch, lesson: LessonState | undefined, settings: GuardSettings) {
  const confidence = confidenceWithLesson(match, lesson);
  return { confidence, deservesDenial: confidence >= settings.guard_block && isWorthDenying(match, lesson) };
}

export const mayDeny = ({ guard_mode }: GuardSettings): boolean => guard_mode === "block" || guard_mode === "repair";

async function mayObject(tx: Tx, cue: StoredCue, lesson: LessonState, call: ParsedCall, now: number): Promise<boolean> {
  if (!mayWarn(lesson, now)) return false;
  if (cue.family !== STATED_FAMILY) return true;
  // A `when` says exactly what to stop, so nothing is guessed from the lesson's action.
  if (lesson.whens.length > 0) return false;
  // The fix may contain the faulty command, as `npm test -- --run` contains `npm test`.
  const isTheFix = lesson.fixes.some(({ text }) => fixKey(extractCommand(text)) === fixKey(call.action));
  return !isTheFix && !(await isRulelessRejection(tx, lesson));
}

/** One lesson can have several cues, one culprit a lesson in several projects, and one failure several views. */
function isSameObjection(
  { match, warning }: Objection,
  cue: StoredCue,
  shown: Pick<Warning, "id" | "feedback">,
): boolean {
  if (match.cue.key === cue.key && !cue.taught_by) return true;
  return shown.id === null ? warning.feedback === shown.feedback : warning.id === shown.id;
}

const hasConfirmedFix = (lesson: LessonState | undefined): boolean =>
  lesson?.fixes.some(({ worked, retired }) => worked >= SUCCESSES_TO_CONFIRM_FIX && !retired) ?? false;

function confidenceWithLesson({ cue, confidence, situation }: CueMatch, lesson: LessonState | undefined): number {
  // That a forbidden command exits with 0 says nothing in its favour.
  if (cue.needs.length > 0 && lesson?.severity === "critical") return Math.max(confidence, STATED_RECURRENCE);
  // Whatever its kind, what has failed and been fixed in three sessions, and has never worked, is sure.
  const hasNeverWorked = Object.values(cue.record).every(([failures, calls]) => failures === calls);
  const isProven = situation === "fresh" && (cue.sessions ?? 0) >= 3 && hasNeverWorked && hasConfirmedFix(lesson);
  return isProven ? Math.max(confidence, SURE_RECURRENCE) : confidence;
}

function isWorthDenying({ cue, recurrence }: CueMatch, lesson: LessonState | undefined): boolean {
  if (lesson?.severity === "high" || lesson?.severity === "critical") return true;
  return hasConfirmedFix(lesson) || (cue.family !== STATED_FAMILY && recurrence >= SURE_RECURRENCE);
}

/** The objections that a context has not been told. One that it was denied for once is at most a warning after that. */
export async function untoldObjections(objections: readonly Objection[], told: ContextMarks): Promise<Objection[]> {
  const untold: Objection[] = [];
  for (const objection of objections) {
    // An earlier warning, or the briefing, never cancels a denial.
    if (objection.denies && !(await told.has(objection.deniedMark))) untold.push(objection);
    else if (!(await told.has(objection.warnedMark))) untold.push({ ...objection, denies: false });
  }
  return untold.sort((a, b) => Number(b.denies) - Number(a.denies));
}

export async function markAsTold(objections: readonly Objection[], told: ContextMarks, now: number): Promise<void> {
  for (const { denies, deniedMark, warnedMark } of objections) {
    if (denies) await told.add(deniedMark, now);
    await told.add(warnedMark, now);
  }
}

export function toCheckReply(objections: readonly Objection[]): CheckReply {
  return {
    verdict: objections.length === 0 ? "pass" : objections.some(({ denies }) => denies) ? "block" : "warn",
    confidence: Math.max(0, ...objections.map(({ warning }) => warning.confidence)),
    lessons: objections.map(({ warning }) => warning),
  };
}

/** A lesson as a warning shows it. The id is null for one that is not stored. */
type ShownLesson = Omit<Warning, "cue" | "confidence">;

export function toWarning(lesson: ShownLesson, cue: StoredCue | undefined, confidence: number): Warning {
  const about = cue ? describeCue(cue) : "the error";
  return { ...shortenLesson(lesson, MAX_TEXT_LENGTH), cue: about, confidence: roundScore(confidence) };
}

/** A failure that is no lesson yet, in the shape of one. */
export function heldFailure({ held, project, key, label, family }: StoredCue): ShownLesson | undefined {
  if (!held) return undefined;
  const texts = { action: label ?? held.action, feedback: held.feedback, fix: familyNamed(family).advice ?? null };
  return unstoredLesson({ ...texts, source: "hook", action_id: key, project }, held.at);
}

/** Fills in the fields of a lesson for a warning that has no stored one. */
export function unstoredLesson(
  given: Pick<Lesson, "action" | "feedback" | "fix" | "source" | "action_id" | "project">,
  at: number,
): ShownLesson {
  const { action, feedback, fix, source, action_id, project } = given;
  return {
    ...{ id: null, kind: "mistake", action, feedback, outcome: null, fix, other_fixes: [] },
    ...{ severity: DEFAULT_SEVERITY, status: "open", frequency: 1, action_frequency: 1, last_seen: isoTime(at) },
    ...{ source, version: 0, action_id, project, tags: [] },
  };
}
