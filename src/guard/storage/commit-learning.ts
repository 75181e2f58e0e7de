import { fixKey } from "../../blame/cue-keys.js";
import type { CallSite } from "../../calls/call-site.js";
import { commitEvent, newEvent } from "../../lessons/apply.js";
import type { Context } from "../../lessons/context.js";
import { activeFixes } from "../../lessons/fixes.js";
import { recordWithoutModel } from "../../lessons/record/record.js";
import type { RecordInput } from "../../schemas/record.js";
import { type Source, SUCCESSES_TO_CONFIRM_FIX } from "../../schemas/vocabulary.js";
import type { EventBody } from "../../store/event.js";
import { saveCue } from "../../store/queries/cues.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { extractCommand } from "../../text/command.js";
import { hashText } from "../../text/fingerprint.js";
import type { Learning } from "../learn/learn.js";
import type { Effect, LessonEffect, LessonRef, RecordEffect } from "../model/effects.js";
import { commitEffects } from "./commit.js";
import { loadCues, rowFromCue } from "./cue-rows.js";

/** A lesson takes no more fixes than this from the calls that follow its failures. */
const MAX_FIXES = 3;

/** Who reported the call that something was learned from, and when it ran. */
interface Reporter {
  tx: Tx;
  context: Context;
  site: CallSite;
  source: Source;
  at: number;
}

/** Stores what a call has taught. Gives the id of the lesson that was recorded or given a fix. */
export async function commitLearning(reporter: Reporter, learning: Learning): Promise<string | undefined> {
  const { tx } = reporter;
  const recorded = new Map<RecordEffect, string>();
  const idOf = (lesson: LessonRef): string => (typeof lesson === "string" ? lesson : (recorded.get(lesson) as string));
  const countedFixes = new Set<string>();

  for (const effect of learning.lessonEffects) {
    if (effect.type === "record") {
      const joins = effect.joins && (await resolveLesson(tx, idOf(effect.joins)));
      recorded.set(effect, await record(reporter, effect, joins || undefined));
      continue;
    }
    const lesson = await resolveLesson(tx, idOf(effect.lesson));
    if (!lesson) continue;
    if (effect.type === "retireFix") await retireFix(reporter, lesson, effect.key);
    else if (effect.type !== "fixWorked") await reviseRejection(reporter, lesson, effect);
    else if (!countedFixes.has(`${lesson.id} ${effect.key}`) && (await countFix(reporter, lesson, effect)))
      countedFixes.add(`${lesson.id} ${effect.key}`);
  }

  const effects = learning.effects.map((effect): Effect => {
    if (effect.type !== "saveCue") return effect;
    const { cue } = effect;
    return { ...effect, cue: cue.kind === "stated" ? cue : { ...cue, lesson: cue.lesson && idOf(cue.lesson) } };
  });
  await commitEffects(tx, { site: reporter.site, now: reporter.context.now() }, effects);
  return learning.lesson && (await resolveLesson(tx, idOf(learning.lesson)))?.id;
}

async function record(
  { tx, context, site, source }: Reporter,
  { sighting, about }: RecordEffect,
  joins?: LessonState,
): Promise<string> {
  const { tool, action: example, feedback, at, session, call_id, token } = sighting;
  const report: RecordInput = {
    source,
    ...about,
    kind: "mistake",
    feedback,
    at,
    project: site.project,
    session: session ?? undefined,
    metadata: { tool, example, ...about.metadata },
    // One call can have several culprits.
    idempotency_key: call_id
      ? `call:${session}:${call_id}:${hashText(about.action).slice(0, 6)}`.slice(-256)
      : undefined,
  };
  // It is written in the name of whoever reported it, who may not be the caller.
  const writer = { ...context, token: context.token && { ...context.token, id: token ?? context.token.id } };
  return (await recordWithoutModel(tx, writer, report, joins)).id;
}

function logEvent(
  { tx, context, site, source, at }: Reporter,
  { project }: LessonState,
  body: EventBody,
): Promise<unknown> {
  return commitEvent(tx, newEvent(context, { project, session: site.session, source, at }, body));
}

async function reviseRejection(
  reporter: Reporter,
  lesson: LessonState,
  { type, reason }: Extract<LessonEffect, { reason: string }>,
): Promise<void> {
  if (type === "archiveIfFirst" ? lesson.frequency !== 1 : !lesson.forgotten) return;
  const change = type === "archiveIfFirst" ? "forget" : "restore";
  await logEvent(reporter, lesson, { type: "revise", data: { lesson: lesson.id, change, reason } });
}

/** Only a fix that the guard found itself is retired. One that somebody gave stands. */
async function retireFix(reporter: Reporter, lesson: LessonState, key: string): Promise<void> {
  const fix = activeFixes(lesson).find(
    ({ text, source }) => fixKey(extractCommand(text)) === key && (source === "hook" || source === "import"),
  );
  const data = { lesson: lesson.id, change: "wrong", fix: fix?.text, reason: "The fix has since failed." } as const;
  if (fix) await logEvent(reporter, lesson, { type: "revise", data });
}

/** Logs that a fix has worked, until it is confirmed. Gives false if the lesson neither has that fix nor takes it. */
async function countFix(
  reporter: Reporter,
  lesson: LessonState,
  { key, text }: Extract<LessonEffect, { type: "fixWorked" }>,
): Promise<boolean> {
  const known = lesson.fixes.find((fix) => fixKey(extractCommand(fix.text)) === key);
  const fix = known?.text ?? (activeFixes(lesson).length < MAX_FIXES ? text : undefined);
  if (fix === undefined) return false;
  if ((known?.worked ?? 0) < SUCCESSES_TO_CONFIRM_FIX)
    await logEvent(reporter, lesson, { type: "worked", data: { lesson: lesson.id, fix } });

  // `repair` trusts only what a hook saw, and only on the machine where it saw it.
  if (reporter.source !== "hook") return true;
  const { tx, site } = reporter;
  for (const cue of await loadCues(tx, [lesson.project], [key], "fix")) {
    const times = cue.timesWorked[site.machine] ?? 0;
    if (times < SUCCESSES_TO_CONFIRM_FIX && (await resolveLesson(tx, cue.lesson))?.id === lesson.id)
      await saveCue(tx, rowFromCue({ ...cue, timesWorked: { ...cue.timesWorked, [site.machine]: times + 1 } }));
  }
  return true;
}
