import { existsSync } from "node:fs";
import { join } from "node:path";
import { SURE_RECURRENCE } from "../../blame/families/family.js";
import { familyNamed, familyNames } from "../../blame/families/index.js";
import { type CallSite, type Workspace, workspaceOf } from "../../calls/call-site.js";
import { type Context, projectsToSearch } from "../../lessons/context.js";
import { activeFixes } from "../../lessons/fixes.js";
import { DEFAULT_SEVERITY, presentLessons, shortenText } from "../../lessons/present.js";
import { isCaptured, isRejectionWithoutRule, isVouchedFor, shownRecords } from "../../lessons/provenance.js";
import { MAX_BRIEFING_LENGTH, renderBriefing } from "../../render/briefing.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { Lesson } from "../../schemas/lesson.js";
import { DAY_MS, type Severity } from "../../schemas/vocabulary.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { briefingCandidates } from "../../store/queries/briefing.js";
import { latestLearnedCues } from "../../store/queries/cues.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { estimateTokens } from "../../text/estimate-tokens.js";
import { latestMachineWideCues } from "../before-call/match-cues.js";
import { mayWarn } from "../before-call/objections.js";
import { confidenceOf } from "../cues/confidence.js";
import { loadProjectState } from "../state/stored-state.js";
import { culpritOfOldRecord } from "./older-lessons.js";

const MAX_LINES = 16;
/** By `estimateTokens`, which errs on the high side. It is for scripts in which a character is a token or more. */
const MAX_TOKENS = 700;
const MAX_LENGTHS = { action: 100, feedback: 110, fix: 140 };
/** How many stated lessons are read for each sort order, and how many of the latest cues. */
const MAX_READ = { lessons: 50, cues: 400 };
/** A cue of a family that is not sure needs this confidence to be briefed. */
const MIN_CONFIDENCE = 0.7;
/** A lesson's weight by severity. A harmful mistake is worth a line even if it seldom comes up. */
const SEVERITY_WEIGHTS: Record<Severity, number> = { info: 0.25, low: 0.5, medium: 1, high: 3, critical: 10 };
/** For how long a lesson about one file is briefed, if it has come up in one session only. */
const ONE_FILE_DAYS = 14;
/** A lesson that has not come up for a long time keeps this share of its weight. */
const MIN_RECENCY_WEIGHT = 0.2;

/** A lesson that may get a line, and how much that line is worth. */
interface Candidate {
  lesson: LessonState;
  worth: number;
  /** For a captured lesson: its culprit, and its family's words for what is wrong with that. */
  label?: string;
  summary?: string | undefined;
}

/** How much a line about a lesson is worth, given how often it has come up and when it last did. */
function worthOf({ settings }: Context, lesson: LessonState, times: number, ageMs: number): number {
  const recency = 0.5 ** (Math.max(0, ageMs) / DAY_MS / settings.half_life_days);
  const usefulness = (activeFixes(lesson).length > 0 ? 1.25 : 1) * (1 + Math.min(lesson.helpful, 2) / 2);
  const freshness = MIN_RECENCY_WEIGHT + (1 - MIN_RECENCY_WEIGHT) * recency;
  return times * freshness * usefulness * SEVERITY_WEIGHTS[lesson.severity ?? DEFAULT_SEVERITY];
}

/** The open mistakes of a project, of `global` and of this machine, likeliest to come up first. It needs no model. */
export function buildBriefing(
  context: Context,
  project: string | undefined,
  site: CallSite,
  now: number,
): Promise<Lesson[]> {
  const projects = projectsToSearch(context, project);
  return context.store.read(async (tx) => {
    const learned = await learnedCandidates(tx, context, projects, site, now);
    const stated = (await statedLessons(tx, projects, now)).map((lesson) => ({
      lesson,
      // Someone took the trouble to state it.
      worth: 2 * worthOf(context, lesson, lesson.frequency, now - Math.max(lesson.last_seen, lesson.helped_at ?? 0)),
    }));
    const ranked: Candidate[] = [...learned, ...stated].sort(
      (a, b) => b.worth - a.worth || b.lesson.shown_seq - a.lesson.shown_seq,
    );
    const distinct = uniqueBy(ranked, ({ lesson }) => lesson.id);
    return fitToBudget(tx, distinct.slice(0, MAX_LINES));
  });
}

/** What a user or an agent recorded or imported. Captured lessons are found by their cues, which know of a cure. */
async function statedLessons(tx: Tx, projects: ProjectFilter, now: number): Promise<LessonState[]> {
  const leading = await briefingCandidates(tx, {
    projects,
    now,
    perRanking: MAX_READ.lessons,
    defaultSeverity: DEFAULT_SEVERITY,
  });
  const records = await shownRecords(tx, leading);
  return leading.filter((lesson, at) => {
    const record = records[at];
    if (!record || isVouchedFor(lesson)) return true;
    return isCaptured(record) ? lesson.source === "agent" || lesson.source === "user" : !isRejectionWithoutRule(record);
  });
}

async function learnedCandidates(tx: Tx, context: Context, projects: ProjectFilter, site: CallSite, now: number) {
  const own = await latestLearnedCues(tx, projects, familyNames(), MAX_READ.cues);
  const elsewhere = await latestMachineWideCues(tx, MAX_READ.cues);
  const { odds: priors, roots = [] } = await loadProjectState(tx, site);
  const workspace = workspaceOf(site, roots);

  const candidates: Candidate[] = [];
  for (const cue of uniqueBy([...own, ...elsewhere], ({ key }) => key)) {
    if (cue.recovered || cue.has_worked || (cue.machine ?? site.machine) !== site.machine) continue;
    const lesson = await resolveLesson(tx, cue.lesson_id ?? "");
    const about = lesson && lesson.status !== "resolved" && mayWarn(lesson, now) && (await cueSubject(tx, cue, lesson));
    if (!about || (workspace.onDisk && about.family.isCuredOnDisk?.(about.label, workspace))) continue;
    const { family, label, times } = about;
    const confidence = confidenceOf({ cue, situation: "fresh", recurrence: family.recurrence }, priors);
    const isEstablished =
      family.recurrence >= SURE_RECURRENCE || (confidence >= MIN_CONFIDENCE && (times > 1 || lesson.fixes.length > 0));
    // An error that no family knows is of use up front only with its fix, or once it is a habit.
    if (!isEstablished || (!family.summary && lesson.fixes.length === 0 && times < 3)) continue;
    const isAboutFile = family.waitsForRepeat || cue.key.startsWith("large ");
    if (isAboutFile && isOutOfDate(lesson, { label, times, age: now - cue.last_seen }, workspace)) continue;
    // What is about one file comes up only when the work gets there.
    const worth = (isAboutFile ? 0.5 : 1) * confidence * worthOf(context, lesson, times, now - cue.last_seen);
    const path = family.waitsForRepeat && /^[\w-]+$/.test(label) && `./${label}`;
    candidates.push({ lesson, worth, label: path || label, summary: family.summary });
  }
  return candidates;
}

/** Files move. What was seen once of one is soon stale, and so is a fix that names a file which is gone. */
function isOutOfDate(
  lesson: LessonState,
  { label, times, age }: { label: string; times: number; age: number },
  { onDisk, root }: Workspace,
): boolean {
  const fix = activeFixes(lesson)[0]?.text ?? "";
  const isGone = onDisk && /^[\w@.][\w@./-]*$/.test(fix) && !existsSync(join(root, fix));
  // A path that would be cut to fit its line is of no use.
  return isGone || label.length > MAX_LENGTHS.action || (times === 1 && age > ONE_FILE_DAYS * DAY_MS);
}

/** What a cue is about, and in how many sessions it has come up. */
async function cueSubject(tx: Tx, cue: StoredCue, lesson: LessonState) {
  if (cue.label !== undefined)
    return { family: familyNamed(cue.family), label: cue.label, times: cue.sessions ?? lesson.frequency };
  const [record] = await shownRecords(tx, [lesson]);
  const culprit = record && culpritOfOldRecord(record);
  return culprit && { family: culprit.family, label: culprit.label, times: lesson.frequency };
}

/** As many of the leading candidates as fit, each cut to one line. */
async function fitToBudget(tx: Tx, candidates: readonly Candidate[]): Promise<Lesson[]> {
  const lessons = candidates.map(({ lesson }) => lesson);
  const lines: Lesson[] = [];
  for (const [at, shown] of (await presentLessons(tx, lessons)).entries()) {
    const { label = shown.action, summary } = candidates[at] as Candidate;
    // Keeps what the guard appended to the error, such as " (in packages/api)".
    const conditions = /(?: \((?:in|because) [^()]+\))*$/.exec(shown.feedback.slice(-300))?.[0] ?? "";
    const line = shortenToLine({ ...shown, action: label, feedback: summary ? summary + conditions : shown.feedback });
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
