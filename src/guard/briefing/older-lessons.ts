import { type Culprit, findCulprits } from "../../blame/culprits.js";
import { suspectsOf } from "../../blame/suspects.js";
import type { CallSite } from "../../calls/call-site.js";
import { parseCall } from "../../calls/parse-call.js";
import { isCaptured, isRejectionWithoutRule, isVouchedFor } from "../../lessons/provenance.js";
import { createCuesForLesson } from "../../lessons/triggers.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import type { StoredEvent } from "../../store/event.js";
import { importedRecordsBetween } from "../../store/queries/events.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import { getMeta } from "../../store/queries/meta.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { loadProjectState, saveProjectState } from "../state/stored-state.js";

// In stores of format 1 and 2, a captured lesson is about a whole call, and an imported one has no cue.
// They stay as they were written, and are read by today's rules.

const MAX_IMPORTS_PER_START = 500;

/** The culprit of a captured lesson whose action is a whole call. None if its failure was no mistake. */
export function culpritOfOldRecord({ data }: StoredEvent<"record">): Culprit | undefined {
  const call = parseCall({ tool: String(data.metadata?.tool), action: data.action });
  const culprits = findCulprits(call, suspectsOf(call, ""), { ok: false, output: data.feedback });
  return culprits.find(({ isTransient, isSecondary }) => !isTransient && !isSecondary);
}

/** Whether a lesson is not worth showing unasked: a rejection with no rule, an expected failure, another machine's. */
export function isNoise(lesson: LessonState, record: StoredEvent<"record">, machine: string): boolean {
  if (isVouchedFor(lesson)) return false;
  if (!isCaptured(record)) return isRejectionWithoutRule(record);
  const cue = record.data.metadata?.cue;
  return cue ? (Object(cue).machine ?? machine) !== machine : culpritOfOldRecord(record) === undefined;
}

/** Gives cues to some more of the lessons that were imported without. A few at a time, since an agent is waiting. */
export async function addCuesToOldImports(tx: Tx, site: CallSite, now: number): Promise<void> {
  const state = await loadProjectState(tx, site);
  // What was imported since the upgrade got its cues at once.
  const range = { after: state.taught_through ?? 0, through: Number((await getMeta(tx, "last_seq_of_format_2")) ?? 0) };
  if (range.after >= range.through) return;
  const records = await importedRecordsBetween(tx, [site.project, GLOBAL_PROJECT], range, MAX_IMPORTS_PER_START);
  for (const record of records.filter((each) => !isCaptured(each))) {
    const lesson = await resolveLesson(tx, record.data.lesson);
    if (lesson) await createCuesForLesson(tx, lesson, record);
  }
  const taught_through = records.at(-1)?.seq;
  if (taught_through) await saveProjectState(tx, site, { ...state, taught_through }, now);
}
