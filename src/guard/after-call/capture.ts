import type { Culprit } from "../../blame/culprits.js";
import { familyNamed } from "../../blame/families/index.js";
import { isSure } from "../../blame/suspects.js";
import type { CallSite } from "../../calls/call-site.js";
import type { Context } from "../../lessons/context.js";
import { recordWithoutModel } from "../../lessons/record/record.js";
import { cueMetadata } from "../../lessons/triggers.js";
import type { RecordInput } from "../../schemas/record.js";
import { DAY_MS, type Source } from "../../schemas/vocabulary.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { clip } from "../../text/clip.js";
import { fingerprint, hashText } from "../../text/fingerprint.js";
import { describeCue, describeCueFolder } from "../cues/cue.js";

/** A lesson logs its first repeats, and after that one a day, so that an agent in a loop cannot fill the log. */
const MAX_LOGGED_REPEATS = 20;
const MAX_EXAMPLE_LENGTH = 600;

/** What is needed to store one observed call: the transaction, and who reported the call, where and when. */
export interface CaptureContext {
  tx: Tx;
  context: Context;
  site: CallSite;
  source: Source;
  at: number;
}

/** One occurrence of a failure. A cue keeps its latest in `held` until it has a lesson. */
export type Sighting = NonNullable<StoredCue["held"]>;

export function sightingOf(
  { site, at, context }: CaptureContext,
  { tool, action, call_id }: { tool: string; action: string; call_id?: string | undefined },
  feedback: string,
): Sighting {
  return {
    ...(context.token && { token: context.token.id }),
    ...{ tool, action: clip(action, MAX_EXAMPLE_LENGTH), feedback, at },
    ...{ session: site.session ?? null, call_id: call_id ?? null },
  };
}

/** Records one sighting. The call is kept as an example, in the metadata. Gives the lesson's id. */
export async function recordSighting(
  { tx, context, site, source }: CaptureContext,
  { tool, action: example, feedback, at, session, call_id, token }: Sighting,
  about: Pick<RecordInput, "action" | "fix" | "severity" | "metadata">,
  joins?: LessonState,
): Promise<string> {
  const report: RecordInput = {
    ...{ ...about, kind: "mistake", feedback, at, source, project: site.project, session: session ?? undefined },
    metadata: { tool, example, ...about.metadata },
    // One call can have several culprits.
    idempotency_key: call_id
      ? `call:${session}:${call_id}:${hashText(about.action).slice(0, 6)}`.slice(-256)
      : undefined,
  };
  // It is written in the name of whoever reported it, who may not be the caller.
  const reporter = { ...context, token: context.token && { ...context.token, id: token ?? context.token.id } };
  return (await recordWithoutModel(tx, reporter, report, joins)).id;
}

function recordCulprit(
  capture: CaptureContext,
  cue: StoredCue,
  sighting: Sighting,
  joins?: LessonState,
): Promise<string> {
  const about = { action: describeCue(cue), fix: familyNamed(cue.family).advice, metadata: { cue: cueMetadata(cue) } };
  const place = describeCueFolder(cue).trim();
  const feedback = place ? `${sighting.feedback} (${place})` : sighting.feedback;
  return recordSighting(capture, { ...sighting, feedback }, about, joins);
}

/** A cue's lesson. If it has none yet, the failure that it holds becomes one. */
export async function ensureLesson(capture: CaptureContext, cue: StoredCue): Promise<LessonState | undefined> {
  if (!cue.lesson_id && cue.held)
    Object.assign(cue, { lesson_id: await recordCulprit(capture, cue, cue.held), held: null });
  return cue.lesson_id ? resolveLesson(capture.tx, cue.lesson_id) : undefined;
}

/** Notes that a cue has come up in a session, which is what the briefing ranks by. */
export function countSession(cue: StoredCue, { session = null }: { session: string | null | undefined }): void {
  if (cue.last_session !== session || session === null) cue.sessions = (cue.sessions ?? 0) + 1;
  cue.last_session = session;
}

/**
 * Adds a failure to the cue of its culprit. Where the family is sure, it is a lesson at once. Otherwise it is held
 * until it recurs in another session, or is fixed. `stated` is a lesson that someone recorded about the same culprit.
 */
export async function captureFailure(
  capture: CaptureContext,
  cue: StoredCue,
  culprit: Culprit,
  sighting: Sighting,
  stated: string | undefined,
): Promise<void> {
  // Where the error names no culprit, only the same error is the same mistake.
  const error = fingerprint(sighting.feedback.replace(/\d+/g, "N"));
  const isSameMistake = culprit.family.name !== "command" || cue.error === undefined || cue.error === error;
  const lessonId = isSameMistake ? (cue.lesson_id ?? stated) : undefined;
  const known = lessonId ? await resolveLesson(capture.tx, lessonId) : undefined;
  const recurs =
    isSameMistake && cue.held && !cue.recovered && (cue.held.session !== sighting.session || !sighting.session);
  const { family, machine, folder } = culprit;
  const [name = ""] = culprit.names;
  const label = (cue.lesson_id && cue.label) || culprit.label;
  const size = culprit.size === undefined ? undefined : Math.min(culprit.size, cue.size ?? Infinity);
  Object.assign(cue, { family: family.name, culprit: name, label, machine, folder, size, error, recovered: 0 });
  countSession(cue, sighting);

  let id: string | undefined;
  if (culprit.isTransient || culprit.isSecondary) id = undefined;
  else if (known?.project === capture.site.project)
    id = isWorthLogging(known, sighting) ? await recordCulprit(capture, cue, sighting, known) : known.id;
  else if (recurs) {
    // The held failure becomes the lesson, and this one joins it.
    cue.lesson_id = null;
    id = await recordCulprit(capture, cue, sighting, await ensureLesson(capture, cue));
  } else if (isSure(culprit) && !cue.has_worked && !family.waitsForRepeat)
    id = await recordCulprit(capture, cue, sighting);
  Object.assign(cue, { lesson_id: id ?? null, held: id ? null : sighting });
}

function isWorthLogging(lesson: LessonState, { at }: Sighting): boolean {
  const isArchivedOrResolved = (lesson.archived_by !== null && !lesson.forgotten) || lesson.status === "resolved";
  return lesson.frequency < MAX_LOGGED_REPEATS || at - lesson.last_seen >= DAY_MS || isArchivedOrResolved;
}
