import {
  type FailureCounts,
  isLearnedRow,
  type StoredCue,
  type StoredProjectState,
  ZERO_COUNTS,
} from "../../store/guard-schema.js";
import { cuesByKey, saveCue } from "../../store/queries/cues.js";
import { allNotes, deleteCue, deleteNote, pagesOfCues } from "../../store/queries/guard-state.js";
import { setNote } from "../../store/queries/notes.js";
import type { Tx } from "../../store/store.js";

/** Moves a project's cues, counts and sessions to another project. Track records that both have are added up. */
export async function moveGuardState(tx: Tx, from: string, to: string): Promise<void> {
  for await (const cues of pagesOfCues(tx, [from])) {
    for (const cue of cues) {
      // A cue that a lesson taught has that lesson's id in its primary key, so the other project cannot have it.
      const twin = cue.taught_by
        ? undefined
        : (await cuesByKey(tx, [to], [cue.key])).find((each) => isLearnedRow(each));
      await deleteCue(tx, cue);
      await saveCue(tx, { ...(twin ? mergeCues(twin, cue) : cue), project: to });
    }
  }

  const notes = await allNotes(tx, [from, to]);
  for (const note of notes.filter(({ project }) => project === from)) {
    const { shelf, key, at } = note;
    const twin = notes.find((each) => each.project === to && each.shelf === shelf && each.key === key);
    const latest = twin && twin.at > at ? twin : note;
    const value =
      shelf === "project" && twin
        ? mergeProjectStates(twin.value as StoredProjectState, note.value as StoredProjectState)
        : latest.value;
    await deleteNote(tx, note);
    await setNote(tx, { shelf, project: to, key }, value, latest.at);
  }
}

function mergeCues(a: StoredCue, b: StoredCue): StoredCue {
  const [older, newer] = a.last_seen > b.last_seen ? [b, a] : [a, b];
  const lesson_id = newer.lesson_id ?? older.lesson_id;
  const sizes = [a.size, b.size].filter((size) => size !== undefined);
  return {
    ...older,
    ...newer,
    lesson_id,
    held: lesson_id ? null : (newer.held ?? older.held),
    record: mergeByKey(a.record, b.record, addFailureCounts),
    warnings: a.warnings + b.warnings,
    warned_at: Math.max(a.warned_at ?? 0, b.warned_at ?? 0) || null,
    sessions: (a.sessions ?? 0) + (b.sessions ?? 0) || undefined,
    size: sizes.length > 0 ? Math.min(...sizes) : undefined,
  };
}

function mergeProjectStates(a: StoredProjectState, b: StoredProjectState): StoredProjectState {
  return {
    odds: mergeByKey(a.odds, b.odds, addFailureCounts),
    counts: mergeByKey({ ...ZERO_COUNTS, ...a.counts }, { ...ZERO_COUNTS, ...b.counts }, (x, y) => x + y),
    roots: [...new Set([...(a.roots ?? []), ...(b.roots ?? [])])],
    taught_through: Math.min(a.taught_through ?? 0, b.taught_through ?? 0),
    rules: mergeByKey(a.rules ?? {}, b.rules ?? {}, (x, y) => ({
      stopped: x.stopped + y.stopped,
      overridden: x.overridden + y.overridden,
      muted: x.muted || y.muted,
    })),
  };
}

const addFailureCounts = (a: FailureCounts, b: FailureCounts): FailureCounts => [a[0] + b[0], a[1] + b[1]];

function mergeByKey<Value>(
  a: Record<string, Value>,
  b: Record<string, Value>,
  merge: (a: Value, b: Value) => Value,
): Record<string, Value> {
  const merged = new Map(Object.entries(a));
  for (const [key, value] of Object.entries(b)) {
    const known = merged.get(key);
    merged.set(key, known === undefined ? value : merge(known, value));
  }
  return Object.fromEntries(merged);
}
