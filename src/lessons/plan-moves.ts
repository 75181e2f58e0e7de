import { MemoryError } from "../runtime/errors.js";
import { NODE_TYPES } from "../schemas/vocabulary.js";
import type { Event, Move } from "../store/event.js";
import { recordsThrough } from "../store/queries/entries.js";
import { eventsOfLesson } from "../store/queries/events.js";
import { nodesById, resolveNode } from "../store/queries/graph.js";
import { wordingsOfNode } from "../store/queries/wordings.js";
import type { LessonState, Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { fingerprint } from "../text/fingerprint.js";
import { newId } from "./ids.js";

/** Two lessons are one when their actions are one node and their feedback another. */
export async function planMerge(tx: Tx, lesson: LessonState, other: LessonState): Promise<Move[]> {
  if (lesson.project !== other.project || lesson.kind !== other.kind) {
    throw new MemoryError(
      "invalid_argument",
      '"other_id" must be a lesson of the same project and kind. To relate two others, use link.',
    );
  }
  const moves: Move[] = [];
  for (const end of ["action_node", "feedback_node"] as const) {
    const fingerprints = (await wordingsOfNode(tx, other[end])).map((wording) => wording.fingerprint);
    if (other[end] !== lesson[end]) moves.push({ from: other[end], to: lesson[end], fingerprints });
  }
  return moves;
}

/**
 * Undoes a merge: the one that brought in a wording or a retired lesson or, given neither, the latest. A merge that was
 * asked for is undone whole; where a record merged by itself, the wording gets a node of its own.
 */
export async function planSplit(tx: Tx, lesson: LessonState, wording?: string, retired?: string): Promise<Move[]> {
  const print = wording === undefined ? undefined : fingerprint(wording);
  const history = await eventsOfLesson(tx, lesson.id);
  const merges = history.filter((event) => event.type === "revise" && event.data.change === "merge");
  for (const { data } of merges.reverse() as Event<"revise">[]) {
    const meant =
      (!retired || data.other === retired) &&
      (!print || data.moves?.some((move) => move.fingerprints?.includes(print)));
    const back = meant ? await reversed(tx, data.moves ?? []) : [];
    if (back.length > 0) return back;
  }
  return setApart(tx, lesson, print, retired);
}

async function setApart(tx: Tx, lesson: LessonState, print?: string, retired?: string): Promise<Move[]> {
  const records = (await recordsThrough(tx, "action", [lesson.action_node])).filter(
    (record) => record.lesson_id === lesson.id && (!retired || record.given_id === retired),
  );
  const merged: Wording[] = [];
  for (const type of NODE_TYPES) {
    const nodeIds = records.flatMap((record) => record[type] ?? []);
    for (const node of (await nodesById(tx, nodeIds)).values()) {
      const all = await wordingsOfNode(tx, node.id);
      const used = all.filter(({ id }) => records.some((record) => record[`${type}_id`] === id));
      const meant = (each: Wording): boolean =>
        print ? each.fingerprint === print : type !== "outcome" && each.id !== node.wording_id;
      if (all.length > 1) merged.push(...used.filter(meant));
    }
  }
  const apart = print ? merged.slice(0, 1) : merged;
  if (apart.length === 0 || new Set(apart.map(({ type }) => type)).size < apart.length) {
    const problem = print
      ? "is not one that was merged with another in this lesson"
      : apart.length > 0
        ? "is needed, since this lesson has several"
        : "is needed, but this lesson has none that was merged in";
    throw new MemoryError(
      "invalid_argument",
      `"wording" ${problem}. Send the exact text of the action, feedback or outcome to set apart; the lesson view lists them.`,
    );
  }
  return apart.map((each) => ({ from: each.node_id as string, to: newId("node"), fingerprints: [each.fingerprint] }));
}

/** The moves that put back what a merge moved, last first, unless a split already has. */
async function reversed(tx: Tx, moves: readonly Move[]): Promise<Move[]> {
  const back: Move[] = [];
  for (const { from, fingerprints } of moves.toReversed()) {
    const holder = await resolveNode(tx, from);
    if (holder && holder.id !== from) back.push({ from: holder.id, to: from, fingerprints });
  }
  return back;
}
