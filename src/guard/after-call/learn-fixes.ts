import { fixKey } from "../../blame/cue-keys.js";
import { withoutRoot } from "../../blame/error-lines.js";
import type { FoundFix } from "../../blame/families/family.js";
import { bypassesCheck } from "../../blame/families/find-fix.js";
import { familyNamed, familyNames } from "../../blame/families/index.js";
import { isReliedOn, type ScopedSuspect } from "../../blame/suspects.js";
import { hasFlag, textOf } from "../../calls/invocation.js";
import type { Command } from "../../calls/parsed-call.js";
import { changeBy, changesOf, setsUpShell } from "../../calls/programs.js";
import { commitEvent, newEvent } from "../../lessons/apply.js";
import { GLOBAL_PROJECT, SUCCESSES_TO_CONFIRM_FIX } from "../../schemas/vocabulary.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { cuesByKey, learnedCuesOfFamilies, saveCue } from "../../store/queries/cues.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { clip } from "../../text/clip.js";
import { extractCommand } from "../../text/command.js";
import { seenWorkingKey } from "../before-call/repair.js";
import type { Review } from "../before-call/review.js";
import { providesCulprit } from "../cues/confidence.js";
import { learnedCues } from "../cues/cue.js";
import { type OpenFailure, reparseFailure } from "../state/session.js";
import { type CaptureContext, ensureLesson } from "./capture.js";

/** A fix must follow its failure within this many of the agent's calls, and a doubtful fix sooner. */
const MAX_CALLS_BEFORE_FIX = { any: 8, doubtful: 3 };
const MAX_FIX_LENGTH = 200;
const MAX_FIXES = 3;

/** The parts of a call that are known to have worked. */
export interface WorkingParts {
  commands: Command[];
  suspects: ScopedSuspect[];
}

export function workingParts({ call, suspects }: Review): WorkingParts {
  const isRealRun = (command: Command): boolean => isReliedOn({ command }) && !hasFlag(command, /^--(?:help|version)$/);
  const commands = call.commands.filter(isRealRun);
  return { commands, suspects: suspects.filter(({ command }) => !command || commands.includes(command)) };
}

/**
 * Looks in a call that worked for the fixes of the failures before it. Gives the failures that still wait, and the
 * last lesson that got a fix.
 */
export async function learnFixes(
  capture: CaptureContext,
  review: Review,
  working: WorkingParts,
  waiting: readonly OpenFailure[],
): Promise<{ failures: OpenFailure[]; fixed: string | undefined }> {
  const confirmed = await confirmFixes(capture, review, working);
  const failures: OpenFailure[] = [];
  let fixed: string | undefined;
  for (const failure of waiting) {
    const worksNow = working.suspects.some(({ cueKey, isProbe }) => cueKey === failure.cues[0] && !isProbe);
    const difference = worksNow && failure.install ? { fix: failure.install } : findFixFor(failure, review, working);
    const id = difference && (await proposeFix(capture, failure, difference, confirmed));
    fixed = id ?? fixed;
    if (id || worksNow || (failure.calls_since ?? 0) >= MAX_CALLS_BEFORE_FIX.any) continue;
    const install = working.commands.find((command) => {
      const change = changeBy(command, review.call);
      return change?.installs && providesCulprit(change, failure);
    });
    // A failure takes only one doubtful fix, so its time for those is used up. A sure fix may still come.
    const calls_since = difference
      ? Math.max(failure.calls_since ?? 0, MAX_CALLS_BEFORE_FIX.doubtful)
      : failure.calls_since;
    const installed = install && { install: clip(textOf(install.words), MAX_FIX_LENGTH) };
    failures.push({ ...failure, calls_since, ...installed });
  }
  return { failures, fixed };
}

/** The fix that a call which worked shows for an earlier failure, if it is short and takes no shortcut. */
function findFixFor(failure: OpenFailure, review: Review, working: WorkingParts): FoundFix | undefined {
  const { call, workspace, site } = review;
  const before = reparseFailure(failure, workspace, site.machine);
  if (!before || before.suspect.isTransient) return undefined;
  const { family } = before.suspect;
  const suspects = working.suspects.filter((each) => each.family === family);
  const retry = { call, commands: working.commands, suspects };
  const difference = family.findFix?.(before.suspect, retry, before.call);
  if (!difference || difference.fix.length > MAX_FIX_LENGTH || difference.fix.includes("\n")) return undefined;
  if (difference.isDoubtful && (failure.calls_since ?? 0) > MAX_CALLS_BEFORE_FIX.doubtful) return undefined;
  const retried = working.commands.map(({ prefix, words }) => textOf([...prefix, ...words])).join("\n") || call.action;
  if (bypassesCheck(failure.action, retried)) return undefined;
  return { ...difference, fix: withoutRoot(difference.fix, call) };
}

/** Gives a failure the fix that was just seen to work, making it a lesson if it is none yet. */
async function proposeFix(
  capture: CaptureContext,
  failure: OpenFailure,
  { fix, isDoubtful }: FoundFix,
  counted: ReadonlySet<string>,
): Promise<string | undefined> {
  const { tx, site } = capture;
  const cues = await learnedCues(tx, site.project, failure.cues);
  const cue = cues.find(({ key }) => key === failure.cues[0]);
  if (!cue) return undefined;
  if (isDoubtful && cue.candidate !== fix) {
    await saveCue(tx, { ...cue, candidate: fix });
    return undefined;
  }
  const lesson = await ensureLesson(capture, cue);
  if (!lesson) return undefined;
  for (const each of cues) await saveCue(tx, { ...each, lesson_id: each.lesson_id ?? lesson.id, held: null });
  const known = lesson.fixes.find(({ text }) => fixKey(extractCommand(text)) === fixKey(fix));
  if (!counted.has(`${lesson.id} ${fixKey(fix)}`) && (known || lesson.fixes.length < MAX_FIXES)) {
    if ((known?.worked ?? 0) < SUCCESSES_TO_CONFIRM_FIX) await logWorked(capture, lesson, known?.text ?? fix);
    for (const fixCue of await cuesByKey(tx, [lesson.project], [fixKey(fix)]))
      if (fixCue.taught_by === lesson.id) await countOnMachine(capture, fixCue);
  }
  return lesson.id;
}

/** Counts a success for each lesson whose fix a call uses, until that fix is confirmed. Gives the pairs that it counted. */
async function confirmFixes(
  capture: CaptureContext,
  { call, site }: Review,
  working: WorkingParts,
): Promise<Set<string>> {
  const forms = [
    call.text,
    ...working.suspects.filter(({ isProbe, family }) => !isProbe && family.findFix).map(({ label }) => label),
    ...working.commands.flatMap(({ words }) => words.slice(0, 6).map((_, at) => textOf(words.slice(0, at + 1)))),
  ];
  const keys = [...new Set(forms)]
    .filter((form, at) => at === 0 || form.length <= MAX_FIX_LENGTH)
    .slice(0, 100)
    .map(fixKey);
  const counted = new Set<string>();
  for (const fixCue of (await cuesByKey(capture.tx, [site.project, GLOBAL_PROJECT], keys)).slice(0, 20)) {
    const lesson = await resolveLesson(capture.tx, fixCue.taught_by);
    const fix = lesson?.fixes.find(({ text }) => fixKey(extractCommand(text)) === fixCue.key);
    if (!lesson || !fix) continue;
    if (fix.worked < SUCCESSES_TO_CONFIRM_FIX) await logWorked(capture, lesson, fix.text);
    await countOnMachine(capture, fixCue);
    counted.add(`${lesson.id} ${fixCue.key}`);
  }
  return counted;
}

/** `repair` trusts only what a hook saw, and only on the machine where it saw it. */
async function countOnMachine({ tx, site, source }: CaptureContext, fixCue: StoredCue): Promise<void> {
  const name = seenWorkingKey(site.machine);
  const [, times = 0] = fixCue.record[name] ?? [];
  if (source === "hook" && times < SUCCESSES_TO_CONFIRM_FIX)
    await saveCue(tx, { ...fixCue, record: { ...fixCue.record, [name]: [0, times + 1] } });
}

async function logWorked(
  { tx, context, site, source, at }: CaptureContext,
  lesson: LessonState,
  fix: string,
): Promise<void> {
  const head = { project: lesson.project, session: site.session, source, at };
  await commitEvent(tx, newEvent(context, head, { type: "worked", data: { lesson: lesson.id, fix } }));
}

/** Marks as recovered, for every session, the cues whose culprit a successful call has installed or created. */
export async function markCuredCues(tx: Tx, { call, site }: Review): Promise<void> {
  // `source` and `export` last only as long as their shell.
  const shellOnly = call.commands.filter(setsUpShell).map((command) => changeBy(command, call));
  const installs = changesOf(call).filter((change) => change.installs && !shellOnly.includes(change));
  if (installs.length === 0 && call.writes.length === 0) return;
  const families = familyNames(({ curedBy, isCuredBy }) => (installs.length > 0 ? curedBy !== "change" : !!isCuredBy));
  for (const cue of await learnedCuesOfFamilies(tx, site.project, families)) {
    if (cue.recovered || (cue.machine ?? site.machine) !== site.machine) continue;
    const isInstalled = installs.some((change) => providesCulprit(change, cue));
    if (isInstalled || familyNamed(cue.family).isCuredBy?.(call, cue.culprit))
      await saveCue(tx, { ...cue, recovered: 1 });
  }
}
