import { type Culprit, findCulprits } from "../../blame/culprits.js";
import { suspectsOf } from "../../blame/suspects.js";
import type { CallSite } from "../../calls/call-site.js";
import { parseCall } from "../../calls/parse-call.js";
import type { Context } from "../../lessons/context.js";
import { isCaptured, isRejectionWithoutRule, isVouchedFor, shownRecords } from "../../lessons/provenance.js";
import { createCuesForLesson } from "../../lessons/triggers.js";
import type { Lesson } from "../../schemas/lesson.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import type { StoredEvent } from "../../store/event.js";
import { importedRecordsBetween } from "../../store/queries/events.js";
import { lessonsById, resolveLesson } from "../../store/queries/lessons.js";
import { getMeta } from "../../store/queries/meta.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { logMutesOfFormat3 } from "./mutes.js";
import { saveStoredProjectState, storedProjectState } from "./state.js";

// In stores of format 1 and 2, a captured lesson is about a whole call, and an imported one has no cue.
// They stay as they were written, and are read by today's rules.

const MAX_IMPORTS_PER_START = 500;

/** The culprit of a captured lesson whose action is a whole call. None if its failure was no mistake. */
export function culpritOfOldRecord({ data }: StoredEvent<"record">): Culprit | undefined {
  const call = parseCall({ tool: String(data.metadata?.tool), action: data.action });
  const culprits = findCulprits(call, suspectsOf(call, ""), { ok: false, output: data.feedback });
  return culprits.find(({ isTransient, isSecondary }) => !isTransient && !isSecondary);
}

/** Those of some lessons that are worth showing unasked. */
export async function withoutNoise(tx: Tx, lessons: readonly Lesson[], machine: string): Promise<Lesson[]> {
  const states = [...(await lessonsById(tx, new Set(lessons.map(({ id }) => id)))).values()];
  const records = await shownRecords(tx, states);
  const worthy = states.filter((state, at) => !isNoise(state, records[at] as StoredEvent<"record">, machine));
  return lessons.filter((lesson) => worthy.some(({ id }) => id === lesson.id));
}

/** Whether a lesson is not worth showing unasked: a rejection with no rule, an expected failure, another machine's. */
function isNoise(lesson: LessonState, record: StoredEvent<"record">, machine: string): boolean {
  if (isVouchedFor(lesson)) return false;
  if (!isCaptured(record)) return isRejectionWithoutRule(record);
  const cue = record.data.metadata?.cue;
  return cue ? (Object(cue).machine ?? machine) !== machine : culpritOfOldRecord(record) === undefined;
}

/** Brings a little more of a project's state up to today's format. If the store is busy, the next session does. */
export async function upgradeProjectState(context: Context, site: CallSite): Promise<void> {
  const upgrade = async (tx: Tx): Promise<void> => {
    await addCuesToOldImports(tx, site, context.now());
    await logMutesOfFormat3(tx, context, site.project);
  };
  await context.store.writeIfFree(upgrade).catch(() => {});
}

/** Gives cues to some more of the lessons that were imported without. A few at a time, since an agent is waiting. */
async function addCuesToOldImports(tx: Tx, site: CallSite, now: number): Promise<void> {
  const state = await storedProjectState(tx, site);
  // What was imported since the upgrade got its cues at once.
  const range = { after: state.taught_through ?? 0, through: Number((await getMeta(tx, "last_seq_of_format_2")) ?? 0) };
  if (range.after >= range.through) return;
  const records = await importedRecordsBetween(tx, [site.project, GLOBAL_PROJECT], range, MAX_IMPORTS_PER_START);
  for (const record of records.filter((each) => !isCaptured(each))) {
    const lesson = await resolveLesson(tx, record.data.lesson);
    if (lesson) await createCuesForLesson(tx, lesson, record);
  }
  const taught_through = records.at(-1)?.seq;
  if (taught_through) await saveStoredProjectState(tx, site, { ...state, taught_through }, now);
}
