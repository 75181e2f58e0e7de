import type { Culprit } from "../../blame/culprits.js";
import { failedCommand, programFault } from "../../blame/families/general.js";
import { familyNamed } from "../../blame/families/index.js";
import { says } from "../../blame/general/evidence.js";
import { isPath, misuse, withCondition } from "../../blame/general/misuse.js";
import { withoutIndexes } from "../../blame/general/parts.js";
import { deniesOnFirstFailure, type ScopedSuspect } from "../../blame/suspects.js";
import { cueMetadata } from "../../lessons/triggers.js";
import { uniqueBy } from "../../runtime/arrays.js";
import { DAY_MS } from "../../schemas/vocabulary.js";
import type { Sighting } from "../../store/guard-schema.js";
import type { LessonState } from "../../store/schema.js";
import { clip } from "../../text/clip.js";
import { fingerprint } from "../../text/fingerprint.js";
import { culpritOf, hasNeverWorked, withTrack } from "../model/cue.js";
import { describeCueFolder } from "../model/describe-cue.js";
import type { LessonRef, RecordEffect } from "../model/effects.js";
import { newOpenFailure, type OpenFailure } from "../model/session.js";
import type { CallSnapshot, OutcomeSnapshot } from "../model/snapshot.js";
import { type Draft, type DraftCue, newLearnedCue, seenNow } from "./draft.js";

/** A lesson logs its first repeats, and after that one a day, so that an agent in a loop cannot fill the log. */
const MAX_LOGGED_REPEATS = 20;
export const MAX_EXAMPLE_LENGTH = 600;

export function sightingOf({ site, call, now, token }: OutcomeSnapshot, feedback: string, callId?: string): Sighting {
  return {
    ...(token && { token }),
    tool: call.tool,
    action: clip(call.action, MAX_EXAMPLE_LENGTH),
    feedback,
    at: now,
    session: site.session ?? null,
    call_id: callId ?? null,
  };
}

/**
 * Adds a failure to the cue of each of its culprits. Gives the first lesson that these have, and the failures that now
 * wait for a fix.
 */
export function learnFromFailure(
  draft: Draft,
  snapshot: OutcomeSnapshot,
  step: number,
): { lesson: LessonRef | undefined; opened: OpenFailure[] } {
  const { site, call, culprits, outcome } = snapshot;
  const cues: DraftCue[] = [];
  for (const culprit of uniqueBy(culprits, ({ cueKey }) => cueKey)) {
    const cue = withFailure(draft, snapshot, culprit, sightingOf(snapshot, culprit.error, outcome.call_id));
    const shared = culprit.isSecondary && cues[0]?.lesson;
    cues.push(draft.save(shared ? { ...cue, lesson: shared, held: null } : cue));
  }

  const secondary = culprits.filter(({ isSecondary }) => isSecondary).map(({ cueKey }) => cueKey);
  const opened = culprits
    .filter(({ isSecondary, isTransient }) => !isSecondary && !isTransient)
    .map((culprit, place) =>
      newOpenFailure(call, culprit, [culprit.cueKey, ...(place === 0 ? secondary : [])], site, step),
    );
  return { lesson: cues.find(({ lesson }) => lesson)?.lesson ?? undefined, opened };
}

/**
 * A culprit's cue after one more failure. Where the family is sure, the failure is a lesson at once. Otherwise it is
 * held until it comes again in another session, or is fixed.
 */
function withFailure(draft: Draft, snapshot: OutcomeSnapshot, culprit: Culprit, sighting: Sighting): DraftCue {
  const known = draft.learned(culprit.cueKey);
  const fresh = newLearnedCue(snapshot, culprit);
  const before = known ?? fresh;
  const error = fingerprint(sighting.feedback.replace(/\d+/g, "N"));
  const cue: DraftCue = {
    ...withTrack(seenNow(before, snapshot), { recovered: false }),
    family: fresh.family,
    culprit: fresh.culprit,
    scope: fresh.scope,
    label: (before.lesson || before.conditions) && before.scope.type !== "anywhere" ? before.label : fresh.label,
    size: culprit.size === undefined ? undefined : Math.min(culprit.size, before.size ?? Infinity),
    error,
    hasWorked: mayBeAccident(snapshot, culprit, known),
    conditions: culprit.condition ? withCondition(before.conditions, culprit.condition) : before.conditions,
    isProven: before.isProven || isProvedByRepeat(culprit, known, sighting, error),
    lookedCured: snapshot.lookingCured.has(culprit.cueKey),
  };
  const holding = { ...cue, lesson: null, held: sighting };
  if (culprit.isTransient || culprit.isSecondary) return holding;

  // Where the error names no culprit, only the same error is the same mistake.
  const isSameMistake =
    ![failedCommand, programFault].includes(culprit.family) || before.error === undefined || before.error === error;
  const lessonRef = isSameMistake
    ? (before.lesson ?? statedLessonAbout(snapshot, culprit) ?? lessonOfSameWord(draft, snapshot, culprit))
    : undefined;
  const lesson = typeof lessonRef === "string" ? snapshot.culpritLessons.get(lessonRef) : undefined;
  const joining = (joins?: LessonRef): DraftCue => ({
    ...cue,
    lesson: record(draft, cue, sighting, joins),
    held: null,
  });
  if (lesson?.project === snapshot.site.project)
    return isWorthLogging(lesson, sighting) ? joining(lesson.id) : { ...cue, lesson: lesson.id, held: null };
  const { held, track } = before;
  const isRepeat = held && !track.recovered && (held.session !== sighting.session || !sighting.session || cue.isProven);
  // The held failure becomes the lesson, and this one joins it.
  if (isSameMistake && isRepeat) return joining(record(draft, cue, held));
  return deniesOnFirstFailure(culprit) && !cue.hasWorked && !culprit.family.waitsForRepeat ? joining() : holding;
}

/** A part that has never worked has failed in a second session or, for a broken program, in another call with the same error. */
function isProvedByRepeat(
  { family, command, names: [name = ""] }: Culprit,
  known: DraftCue | undefined,
  sighting: Sighting,
  error: string,
): boolean {
  if (!known || !family.isProvedByRepeat || !hasNeverWorked(known) || known.track.recovered || known.hasWorked)
    return false;
  if (family === programFault) return known.error === error && known.held?.action !== sighting.action;
  // An id that is not found may be there tomorrow, and a complaint in unknown words may be about the state of the world.
  const isRefused =
    says.unknown(sighting.feedback) || (says.absent(sighting.feedback) && (isPath(name) ? !command : !/\d/.test(name)));
  if (name !== "" && !isRefused) return false;
  return sighting.session !== null && known.lastSession !== sighting.session;
}

/** The general rule may know the same word from another subcommand, and then it is the same mistake. */
function lessonOfSameWord(draft: Draft, snapshot: OutcomeSnapshot, culprit: Culprit): LessonRef | undefined {
  const cues = misusesOfSameWord(snapshot, culprit).map(({ cueKey }) => draft.learned(cueKey));
  return cues.find((cue) => cue?.lesson)?.lesson ?? undefined;
}

export function misusesOfSameWord(
  { suspects }: CallSnapshot,
  { word, argument = "", family }: Culprit,
): ScopedSuspect[] {
  if (family === misuse || family.waitsForRepeat) return [];
  return suspects.filter(({ subject, names: [value] }) => {
    // The key for an operand as such stands for every operand.
    if (!subject || "parts" in subject || (subject.name === "" && value === "")) return false;
    return word
      ? [subject.word, subject.valueWord].includes(word)
      : argument !== "" && subject.name === withoutIndexes(argument);
  });
}

/** Whether a culprit had worked before this failure. That holds until it fails in a second session. */
function mayBeAccident(
  { site, workedBefore }: OutcomeSnapshot,
  culprit: Culprit,
  known: DraftCue | undefined,
): boolean {
  if (culprit.isName && culprit.condition && workedBefore.has(culprit.cueKey)) return true;
  if (deniesOnFirstFailure(culprit) && (known ? known.track.recovered : workedBefore.has(culprit.cueKey))) return true;
  return known?.hasWorked === true && site.session !== undefined && known.lastSession === site.session;
}

/** The lesson that someone has recorded about the same culprit. */
function statedLessonAbout({ matches }: OutcomeSnapshot, { names: [name = ""] }: Culprit): string | undefined {
  return matches.find(({ cue }) => cue.kind === "stated" && culpritOf(cue) === name)?.cue.lesson ?? undefined;
}

function isWorthLogging(lesson: LessonState, { at }: Sighting): boolean {
  const isArchivedOrResolved = (lesson.archived_by !== null && !lesson.forgotten) || lesson.status === "resolved";
  return lesson.frequency < MAX_LOGGED_REPEATS || at - lesson.last_seen >= DAY_MS || isArchivedOrResolved;
}

export function record(draft: Draft, cue: DraftCue, sighting: Sighting, joins?: LessonRef): RecordEffect {
  const { type: _, ...place } = cue.scope;
  const { advice, sharedAction, summary = "" } = familyNamed(cue.family);
  const folder = describeCueFolder(cue);
  // Records with the same words are one lesson.
  const feedback = sharedAction ? summary : folder ? `${sighting.feedback} (${folder})` : sighting.feedback;
  const noted = cueMetadata({ ...cue, ...place, proven: cue.isProven || undefined });
  const effect: RecordEffect = {
    type: "record",
    sighting: { ...sighting, feedback },
    about: { action: sharedAction ?? cue.label, fix: advice, metadata: { cue: noted } },
    joins,
  };
  draft.lessonEffects.push(effect);
  return effect;
}

/** A cue with a lesson, if it can have one: the failure that it holds becomes that lesson. */
export function withLesson(draft: Draft, cue: DraftCue): DraftCue {
  return !cue.lesson && cue.held ? { ...cue, lesson: record(draft, cue, cue.held), held: null } : cue;
}
