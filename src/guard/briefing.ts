import { type Family, SURE_RECURRENCE } from "../blame/families/family.js";
import { activeFixes } from "../lessons/fixes.js";
import { DEFAULT_SEVERITY, shortenText } from "../lessons/present.js";
import { MAX_BRIEFING_LENGTH, renderBriefing } from "../render/briefing.js";
import { groupBy } from "../runtime/arrays.js";
import type { Lesson } from "../schemas/lesson.js";
import { DAY_MS, type Severity } from "../schemas/vocabulary.js";
import type { LessonState } from "../store/schema.js";
import { estimateTokens } from "../text/estimate-tokens.js";
import { confidenceOf, type Priors, recurrenceOf } from "./model/confidence.js";
import { type LearnedCue, partOf } from "./model/cue.js";

const MAX_LINES = 16;
/** By `estimateTokens`, which errs on the high side. It is for scripts in which a character is a token or more. */
const MAX_TOKENS = 700;
const MAX_LENGTHS = { action: 100, sharedAction: 260, feedback: 110, fix: 140 };
/** A cue of a family that is not sure needs this confidence to be briefed. */
const MIN_CONFIDENCE = 0.7;
/** A lesson's weight by severity. A harmful mistake is worth a line even if it seldom comes up. */
const SEVERITY_WEIGHTS: Record<Severity, number> = { info: 0.25, low: 0.5, medium: 1, high: 3, critical: 10 };
/** For how long a lesson about one file is briefed, if it has come up in one session only. */
const ONE_FILE_DAYS = 14;
/** A lesson that has not come up for a long time keeps this share of its weight. */
const MIN_RECENCY_WEIGHT = 0.2;

/** A lesson that was learned from failures, with its cue. */
export interface LearnedLesson {
  cue: LearnedCue;
  lesson: LessonState;
  family: Family;
  label: string;
  /** In how many sessions it has come up. */
  times: number;
}

/** All that a briefing is chosen from. */
interface BriefingSnapshot {
  now: number;
  halfLifeDays: number;
  priors: Priors;
  stated: LessonState[];
  learned: LearnedLesson[];
  /** Whether the files on this machine show that the cause of a failure is gone, and that a file is. */
  isCured(learned: LearnedLesson): boolean;
  isGone(path: string): boolean;
}

/** A lesson that may get a line, and how much that line is worth. */
interface Candidate {
  lesson: LessonState;
  worth: number;
  /** For a captured lesson: its culprit, and its family's words for what is wrong with that. */
  label?: string;
  summary?: string | undefined;
  sharesLine?: boolean;
}

/** How much a line about a lesson is worth, given how often it has come up and when it last did. */
function worthOf({ halfLifeDays }: BriefingSnapshot, lesson: LessonState, times: number, ageMs: number): number {
  const recency = 0.5 ** (Math.max(0, ageMs) / DAY_MS / halfLifeDays);
  const usefulness = (activeFixes(lesson).length > 0 ? 1.25 : 1) * (1 + Math.min(lesson.helpful, 2) / 2);
  const freshness = MIN_RECENCY_WEIGHT + (1 - MIN_RECENCY_WEIGHT) * recency;
  return times * freshness * usefulness * SEVERITY_WEIGHTS[lesson.severity ?? DEFAULT_SEVERITY];
}

/** The lessons that deserve a line most, best first. */
export function chooseLines(snapshot: BriefingSnapshot): Candidate[] {
  const stated = snapshot.stated.map((lesson) => {
    const age = snapshot.now - Math.max(lesson.last_seen, lesson.helped_at ?? 0);
    // Someone took the trouble to state it.
    return { lesson, worth: 2 * worthOf(snapshot, lesson, lesson.frequency, age) };
  });
  const ranked: Candidate[] = [
    ...snapshot.learned.flatMap((each) => learnedCandidate(snapshot, each) ?? []),
    ...stated,
  ];
  ranked.sort((a, b) => b.worth - a.worth || b.lesson.shown_seq - a.lesson.shown_seq);
  const lines = [...groupBy(ranked, ({ lesson }) => lesson.id).values()].slice(0, MAX_LINES);
  return lines.map((same) => (same[0]?.sharesLine ? withAllLabels(same) : (same[0] as Candidate)));
}

/** One line for all the culprits of a lesson about a kind, such as the files that are too large. */
function withAllLabels([first, ...others]: Candidate[]): Candidate {
  let { label = "" } = first as Candidate;
  for (const other of others.map((each) => each.label?.replace(/^\S+ /, "")))
    if (`${label}, ${other}`.length <= MAX_LENGTHS.sharedAction) label += `, ${other}`;
  return { ...(first as Candidate), label };
}

function learnedCandidate(snapshot: BriefingSnapshot, learned: LearnedLesson): Candidate | undefined {
  const { cue, lesson, family, label, times } = learned;
  const recurrence = cue.isProven ? recurrenceOf(cue) : family.recurrence;
  const confidence = confidenceOf({ cue, situation: "fresh", recurrence }, snapshot.priors);
  const isEstablished =
    recurrence >= SURE_RECURRENCE || (confidence >= MIN_CONFIDENCE && (times > 1 || lesson.fixes.length > 0));
  // An error that no family knows is of use up front only with its fix, or once it is a habit.
  if (!isEstablished || (!family.summary && !cue.isProven && lesson.fixes.length === 0 && times < 3)) return undefined;
  const isAboutFile = family.waitsForRepeat || partOf(cue) === "large";
  if (snapshot.isCured(learned) || (isAboutFile && isOutOfDate(snapshot, learned))) return undefined;
  // What is about one file comes up only when the work gets there.
  const worth =
    (isAboutFile ? 0.5 : 1) * confidence * worthOf(snapshot, lesson, times, snapshot.now - cue.track.lastSeen);
  const path = family.waitsForRepeat && /^[\w-]+$/.test(label) && `./${label}`;
  return {
    lesson,
    worth,
    label: path || label,
    summary: family.summary,
    sharesLine: family.sharedAction !== undefined,
  };
}

/** Files move. What was seen once of one is soon stale, and so is a fix that names a file which is gone. */
function isOutOfDate({ now, isGone }: BriefingSnapshot, { cue, lesson, label, times }: LearnedLesson): boolean {
  const fix = activeFixes(lesson)[0]?.text ?? "";
  if (/^[\w@.][\w@./-]*$/.test(fix) && isGone(fix)) return true;
  // A path that would be cut to fit its line is of no use.
  return label.length > MAX_LENGTHS.action || (times === 1 && now - cue.track.lastSeen > ONE_FILE_DAYS * DAY_MS);
}

/** As many of the chosen lessons as fit, each cut to one line. `presented` has their texts, in the same order. */
export function fitToBudget(candidates: readonly Candidate[], presented: readonly Lesson[]): Lesson[] {
  const lines: Lesson[] = [];
  for (const [at, shown] of presented.entries()) {
    const { label = shown.action, summary, sharesLine } = candidates[at] as Candidate;
    // Keeps what the guard appended to the error, such as " (in packages/api)".
    const conditions = /(?: \((?:in|because) [^()]+\))*$/.exec(shown.feedback.slice(-300))?.[0] ?? "";
    const line = shortenToLine({ ...shown, action: label, feedback: summary ? summary + conditions : shown.feedback });
    if (sharesLine) line.action = label;
    const text = renderBriefing([...lines, line]);
    if (text.length <= MAX_BRIEFING_LENGTH && estimateTokens(text) <= MAX_TOKENS) lines.push(line);
  }
  return lines;
}

function shortenToLine(lesson: Lesson): Lesson {
  return {
    ...lesson,
    ...(lesson.situation && { situation: shortenText(lesson.situation, MAX_LENGTHS.action) }),
    action: shortenText(lesson.action, MAX_LENGTHS.action),
    feedback: shortenText(lesson.feedback, MAX_LENGTHS.feedback, true),
    fix: lesson.fix && shortenText(lesson.fix, MAX_LENGTHS.fix),
    // What went wrong and what to do are enough up front; a recall gives the rest.
    outcome: null,
    other_fixes: [],
    tags: [],
  };
}
