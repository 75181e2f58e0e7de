import { commit, newEvent } from "../lessons/apply.js";
import { CONFIRMED, GLOBAL } from "../schemas/vocabulary.js";
import { cuesByKey, saveCue } from "../store/queries/cues.js";
import { resolveLesson } from "../store/queries/lessons.js";
import type { Cue, LessonState } from "../store/schema.js";
import { clip } from "../text/clip.js";
import { changeBy } from "./calls/changes.js";
import { hasFlag, textOf } from "./calls/invocation.js";
import type { Command } from "./calls/parsed-call.js";
import { type Capture, lessonOf } from "./capture.js";
import type { Review } from "./check.js";
import { provides } from "./confidence.js";
import { withoutRoot } from "./error-lines.js";
import type { Difference } from "./families/family.js";
import { reparse } from "./open-failures.js";
import { seenWorkingOn } from "./repair.js";
import type { OpenFailure } from "./session.js";
import { takesShortcut } from "./shortcuts.js";
import { isReliedOn, type ScopedSuspect } from "./suspects.js";
import { commandIn, fixKey } from "./teach.js";

/** For how many of its agent's calls a failure waits for its fix, and for how many a doubtful one may come. */
const CALLS_TO_WAIT = { any: 8, doubtful: 3 };
const MAX_FIX_LENGTH = 200;
const MAX_FIXES = 3;

/** The parts of a call that are known to have worked. */
export interface Working {
  commands: Command[];
  suspects: ScopedSuspect[];
}

export function workingParts({ call, suspects }: Review): Working {
  const isRealRun = (command: Command): boolean => isReliedOn({ command }) && !hasFlag(command, /^--(?:help|version)$/);
  const commands = call.commands.filter(isRealRun);
  return { commands, suspects: suspects.filter(({ command }) => !command || commands.includes(command)) };
}

/**
 * Looks in a call that worked for the fixes of the failures before it. Gives the failures that still wait, and the
 * last lesson that got a fix.
 */
export async function learnFixes(
  capture: Capture,
  review: Review,
  working: Working,
  waiting: readonly OpenFailure[],
): Promise<{ failures: OpenFailure[]; fixed: string | undefined }> {
  const confirmed = await confirmFixes(capture, review, working);
  const failures: OpenFailure[] = [];
  let fixed: string | undefined;
  for (const failure of waiting) {
    const worksNow = working.suspects.some(({ cueKey, isProbe }) => cueKey === failure.cues[0] && !isProbe);
    const difference =
      worksNow && failure.install ? { fix: failure.install } : differenceFrom(failure, review, working);
    const id = difference && (await proposeFix(capture, failure, difference, confirmed));
    fixed = id ?? fixed;
    if (id || worksNow || (failure.calls_since ?? 0) >= CALLS_TO_WAIT.any) continue;
    const install = working.commands.find((command) => {
      const change = changeBy(command, review.call);
      return change?.installs && provides(change, failure);
    });
    // A doubtful fix was the one chance of this failure. A sure one may still come.
    const calls_since = difference ? Math.max(failure.calls_since ?? 0, CALLS_TO_WAIT.doubtful) : failure.calls_since;
    failures.push({
      ...failure,
      calls_since,
      ...(install && { install: clip(textOf(install.words), MAX_FIX_LENGTH) }),
    });
  }
  return { failures, fixed };
}

function differenceFrom(
  failure: OpenFailure,
  { call, workspace, site }: Review,
  working: Working,
): Difference | undefined {
  const before = reparse(failure, workspace, site.machine);
  if (!before || before.suspect.isTransient) return undefined;
  const { family } = before.suspect;
  const retry = {
    call,
    commands: working.commands,
    suspects: working.suspects.filter((each) => each.family === family),
  };
  const difference = family.findFix?.(before.suspect, retry, before.call);
  if (!difference || difference.fix.length > MAX_FIX_LENGTH || difference.fix.includes("\n")) return undefined;
  if (difference.isDoubtful && (failure.calls_since ?? 0) > CALLS_TO_WAIT.doubtful) return undefined;
  const retried = working.commands.map(({ prefix, words }) => textOf([...prefix, ...words])).join("\n") || call.action;
  if (takesShortcut(failure.action, retried)) return undefined;
  return { ...difference, fix: withoutRoot(difference.fix, call) };
}

/** Gives a failure the fix that was just seen to work, making it a lesson if it is none yet. */
async function proposeFix(
  capture: Capture,
  failure: OpenFailure,
  { fix, isDoubtful }: Difference,
  counted: ReadonlySet<string>,
): Promise<string | undefined> {
  const { tx, site } = capture;
  const cues = (await cuesByKey(tx, [site.project], failure.cues)).filter((cue) => !cue.taught_by);
  const cue = cues.find(({ key }) => key === failure.cues[0]);
  if (!cue) return undefined;
  if (isDoubtful && cue.candidate !== fix) {
    await saveCue(tx, { ...cue, candidate: fix });
    return undefined;
  }
  const lesson = await lessonOf(capture, cue);
  if (!lesson) return undefined;
  for (const each of cues) await saveCue(tx, { ...each, lesson_id: each.lesson_id ?? lesson.id, held: null });
  const known = lesson.fixes.find(({ text }) => fixKey(commandIn(text)) === fixKey(fix));
  if (!counted.has(`${lesson.id} ${fixKey(fix)}`) && (known || lesson.fixes.length < MAX_FIXES)) {
    if ((known?.worked ?? 0) < CONFIRMED) await logWorked(capture, lesson, known?.text ?? fix);
    for (const watcher of await cuesByKey(tx, [lesson.project], [fixKey(fix)]))
      if (watcher.taught_by === lesson.id) await countOnMachine(capture, watcher);
  }
  return lesson.id;
}

/** Counts a success for each lesson whose fix a call uses, until that fix is confirmed. Gives the pairs that it counted. */
async function confirmFixes(capture: Capture, { call, site }: Review, working: Working): Promise<Set<string>> {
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
  for (const watcher of (await cuesByKey(capture.tx, [site.project, GLOBAL], keys)).slice(0, 20)) {
    const lesson = await resolveLesson(capture.tx, watcher.taught_by);
    const fix = lesson?.fixes.find(({ text }) => fixKey(commandIn(text)) === watcher.key);
    if (!lesson || !fix) continue;
    if (fix.worked < CONFIRMED) await logWorked(capture, lesson, fix.text);
    await countOnMachine(capture, watcher);
    counted.add(`${lesson.id} ${watcher.key}`);
  }
  return counted;
}

/** `repair` trusts only what a hook saw, and only on the machine where it saw it. */
async function countOnMachine({ tx, site, source }: Capture, watcher: Cue): Promise<void> {
  const name = seenWorkingOn(site.machine);
  const [, times = 0] = watcher.record[name] ?? [];
  if (source === "hook" && times < CONFIRMED)
    await saveCue(tx, { ...watcher, record: { ...watcher.record, [name]: [0, times + 1] } });
}

async function logWorked({ tx, context, site, source, at }: Capture, lesson: LessonState, fix: string): Promise<void> {
  const head = { project: lesson.project, session: site.session, source, at };
  await commit(tx, newEvent(context, head, { type: "worked", data: { lesson: lesson.id, fix } }));
}
