import { commit, newEvent } from "../lessons/apply.js";
import type { Context } from "../lessons/context.js";
import { recordWithoutModel } from "../lessons/record.js";
import { cuesByKey, saveCue } from "../store/queries/cues.js";
import { resolveLesson } from "../store/queries/lessons.js";
import type { Cue, LessonState } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { decisive } from "../text/decisive.js";
import { fingerprint } from "../text/fingerprint.js";
import { CONFIRMED, DAY, GLOBAL, type Severity, type Source } from "../vocabulary.js";
import type { OpenFailure } from "./session.js";
import type { Where } from "./state.js";
import { commandIn, fixKey } from "./teach.js";

/** A lesson logs its first repeats, and after that one a day, so that an agent in a loop cannot fill the log. */
const LOGGED_REPEATS = 20;

/** One observed call's part in a transaction. */
export interface Capture {
  tx: Tx;
  context: Context;
  where: Where;
  source: Source;
  at: number;
}

type Held = NonNullable<Cue["held"]>;

export async function recordFailure(
  { tx, context, where, source }: Capture,
  failure: Held,
  joins?: LessonState,
  severity?: Severity,
): Promise<string> {
  const { action, feedback, at, session, tool, call_id } = failure;
  const told = {
    kind: "mistake",
    action,
    feedback,
    at,
    source,
    severity,
    project: where.project,
    session: session ?? undefined,
    metadata: { tool },
  } as const;
  return (
    await recordWithoutModel(
      tx,
      // It is written in the name of whoever reported it, who may not be the caller.
      { ...context, token: context.token && { ...context.token, id: failure.token ?? context.token.id } },
      { ...told, idempotency_key: call_id ? `call:${session}:${call_id}`.slice(-256) : undefined },
      joins,
    )
  ).id;
}

/**
 * Puts a failure to the cues that it is blamed on, the first of which is its cause. The first time it is only held;
 * when it recurs it becomes a lesson. Gives that lesson.
 */
export async function captureFailure(
  capture: Capture,
  cues: Cue[],
  told: Cue | undefined,
  failure: Held,
): Promise<string | undefined> {
  const [cause] = cues as [Cue];
  const lessonId = cause.lesson_id ?? told?.lesson_id;
  const known = lessonId ? await resolveLesson(capture.tx, lessonId) : undefined;
  // Where the error names no culprit, only the same error is the same mistake.
  const vague = ["unnamed", "bug", "environment"].includes(cause.family);
  const error = fingerprint(decisive(failure.feedback));
  const same = !vague || cause.error === undefined || cause.error === error;

  let id: string | undefined;
  if (known && same && known.project === capture.where.project) {
    const logs =
      known.frequency < LOGGED_REPEATS ||
      failure.at - known.last_seen >= DAY ||
      (known.archived_by && !known.forgotten) ||
      known.status === "resolved";
    id = logs ? await recordFailure(capture, failure, known) : known.id;
  } else if (cause.held && same && (cause.family !== "bug" || cause.held.session !== failure.session)) {
    const first = await resolveLesson(capture.tx, await recordFailure(capture, cause.held));
    id = await recordFailure(capture, failure, first);
  }
  for (const cue of cues) {
    if (cue === cause || !cue.lesson_id)
      Object.assign(cue, { error, lesson_id: id ?? null, held: id ? null : failure });
  }
  return id;
}

/** Gives a failure the fix that was just seen to work, making it a lesson if it is none yet. */
export async function proposeFix(capture: Capture, failure: OpenFailure, fix: string): Promise<string | undefined> {
  const cues = (await cuesByKey(capture.tx, [capture.where.project], failure.cues)).filter((cue) => !cue.taught_by);
  const cause = cues.find((cue) => cue.key === failure.cues[0]);
  const id = cause?.lesson_id ?? (cause?.held && (await recordFailure(capture, cause.held)));
  const lesson = id ? await resolveLesson(capture.tx, id) : undefined;
  if (!lesson) return undefined;
  for (const cue of cues) if (!cue.lesson_id) await saveCue(capture.tx, { ...cue, lesson_id: lesson.id, held: null });
  // One that it knows is counted by `confirmFixes`. A few are enough to show the way.
  const known = lesson.fixes.some(({ text }) => fixKey(commandIn(text)) === fixKey(fix));
  if (!known && lesson.fixes.length < 5) await logWorked(capture, lesson, fix);
  return lesson.id;
}

/** Counts a success for each lesson whose fix it is, until that fix is confirmed. */
export async function confirmFixes(capture: Capture, action: string): Promise<void> {
  const key = fixKey(action);
  for (const cue of (await cuesByKey(capture.tx, [capture.where.project, GLOBAL], [key])).slice(0, 20)) {
    const lesson = await resolveLesson(capture.tx, cue.taught_by);
    const fix = lesson?.fixes.find(({ text }) => fixKey(commandIn(text)) === key);
    if (lesson && fix && fix.worked < CONFIRMED) await logWorked(capture, lesson, fix.text);
  }
}

async function logWorked({ tx, context, where, source, at }: Capture, lesson: LessonState, fix: string): Promise<void> {
  await commit(
    tx,
    newEvent(
      context,
      { ...where, project: lesson.project, source, at },
      { type: "worked", data: { lesson: lesson.id, fix } },
    ),
  );
}
