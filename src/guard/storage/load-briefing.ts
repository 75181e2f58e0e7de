import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Family, SURE_RECURRENCE } from "../../blame/families/family.js";
import { familyNamed } from "../../blame/families/index.js";
import { UNFORMATTED } from "../../blame/findings.js";
import { looksCured } from "../../blame/suspects.js";
import { type CallSite, workspaceOf } from "../../calls/call-site.js";
import { type Context, projectsToSearch } from "../../lessons/context.js";
import { activeFixes } from "../../lessons/fixes.js";
import { DEFAULT_SEVERITY, presentLessons } from "../../lessons/present.js";
import { isCaptured, isRejectionWithoutRule, isVouchedFor, shownRecords } from "../../lessons/provenance.js";
import { mayWarn } from "../../lessons/strength.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { Lesson } from "../../schemas/lesson.js";
import { briefingCandidates } from "../../store/queries/briefing.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { chooseLines, fitToBudget, type LearnedLesson } from "../briefing.js";
import { cueId, holdsOnMachine, type LearnedCue } from "../model/cue.js";
import { FINDING_FAMILY, findingKey, findingsToTell, kindsOfFinding } from "../model/findings.js";
import { latestMachineWideCues, loadCues, loadLatestCues } from "./cue-rows.js";
import { loadMutes } from "./mutes.js";
import { culpritOfOldRecord } from "./older-formats.js";
import { loadProjectState } from "./state.js";

/** How many stated lessons are read for each sort order, and how many of the latest cues. */
const MAX_READ = { lessons: 50, cues: 400 };

/** The open mistakes of a project, of `global` and of this machine, likeliest to come up first. It needs no model. */
export function loadBriefing(
  context: Context,
  project: string | undefined,
  site: CallSite,
  now: number,
): Promise<Lesson[]> {
  const projects = projectsToSearch(context, project);
  return context.store.read(async (tx) => {
    const { priors, roots } = await loadProjectState(tx, site);
    const { muted, isMuted } = await loadMutes(tx, site.project);
    const workspace = workspaceOf(site, roots);
    const learned = await learnedLessons(tx, projects, site, now);
    const lines = chooseLines({
      now,
      priors,
      halfLifeDays: context.settings.half_life_days,
      stated: (await statedLessons(tx, projects, now)).filter((lesson) => !isMuted(lesson)),
      learned: [...learned, ...(await formattingLesson(tx, site.project, now))].filter(
        ({ cue, lesson }) => !muted.has(cueId(cue)) && !isMuted(lesson),
      ),
      isCured({ cue: { lookedCured, culprit, scope }, family, label }) {
        const folder = scope.type === "folder" ? scope.folder : undefined;
        return !lookedCured && looksCured({ family, label, names: [culprit], folder }, workspace);
      },
      isGone: (path) => workspace.onDisk && !existsSync(join(workspace.root, path)),
    });
    const chosen = lines.map(({ lesson }) => lesson);
    return fitToBudget(lines, await presentLessons(tx, chosen));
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

async function learnedLessons(tx: Tx, projects: ProjectFilter, site: CallSite, now: number): Promise<LearnedLesson[]> {
  const own = await loadLatestCues(tx, projects, MAX_READ.cues);
  const found: LearnedLesson[] = [];
  for (const cue of uniqueBy([...own, ...(await latestMachineWideCues(tx, MAX_READ.cues))], ({ key }) => key)) {
    if (cue.track.recovered || cue.hasWorked || !holdsOnMachine(cue, site.machine)) continue;
    const lesson = await resolveLesson(tx, cue.lesson ?? "");
    if (!lesson || lesson.status === "resolved" || !mayWarn(lesson, now)) continue;
    const subject = await subjectOf(tx, cue, lesson);
    if (subject) found.push({ cue, lesson, ...subject });
  }
  return found;
}

async function subjectOf(
  tx: Tx,
  cue: LearnedCue,
  lesson: LessonState,
): Promise<Omit<LearnedLesson, "cue" | "lesson"> | undefined> {
  if (cue.scope.type !== "anywhere")
    return { family: familyNamed(cue.family), label: cue.label, times: cue.sessions ?? lesson.frequency };
  const [record] = await shownRecords(tx, [lesson]);
  const culprit = record && culpritOfOldRecord(record);
  return culprit && { family: culprit.family, label: culprit.label, times: lesson.frequency };
}

/** Only its `summary` and `recurrence` are read. */
const FORMATTING: Family = {
  name: FINDING_FAMILY,
  summary: "a check or the commit hook refuses them",
  scope: "project",
  recurrence: SURE_RECURRENCE,
  suspects: () => [],
};

/** Of the findings, only that one is briefed which a command cures: it must be run before a commit, whoever wrote the files. */
async function formattingLesson(tx: Tx, project: string, now: number): Promise<LearnedLesson[]> {
  const cues = await loadCues(tx, [project], [findingKey(UNFORMATTED)], "learned");
  const [cue] = findingsToTell(cues, cues.flatMap(kindsOfFinding), now);
  const lesson = cue && (await resolveLesson(tx, cue.lesson ?? ""));
  if (!cue || !lesson || !mayWarn(lesson, now) || activeFixes(lesson).length === 0) return [];
  return [{ cue, lesson, family: FORMATTING, label: "files that are not formatted", times: cue.sessions ?? 1 }];
}
