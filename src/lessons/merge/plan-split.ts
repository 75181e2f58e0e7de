import { groupBy } from "../../runtime/arrays.js";
import { NODE_TYPES } from "../../schemas/vocabulary.js";
import type { ReviseData, WordingMove } from "../../store/event.js";
import { type EntryWithNodes, recordsThroughNodes } from "../../store/queries/entries.js";
import { eventsOfLesson } from "../../store/queries/events.js";
import { nodesById, resolveNode } from "../../store/queries/graph.js";
import { revisionsOfKind } from "../../store/queries/history.js";
import { wordingsOfNode } from "../../store/queries/wordings.js";
import type { LessonState, Wording } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { fingerprint } from "../../text/fingerprint.js";
import { invalid } from "../find.js";
import { newId } from "../ids.js";

export interface SplitPlan {
  moves: WordingMove[];
  /** The merge that they undo, unless it was an automatic one. */
  merge?: ReviseData;
}

/**
 * Undoes the merge that brought in `wording` or the lesson id `retired` or, given neither, the latest. A merge made with
 * `revise` is undone whole, from any lesson that it touched. After an automatic one, the wording gets a node of its own.
 */
export async function planSplit(tx: Tx, lesson: LessonState, wording?: string, retired?: string): Promise<SplitPlan> {
  const hash = wording === undefined ? undefined : fingerprint(wording);
  for (const { type, data } of (await eventsOfLesson(tx, lesson.id)).reverse()) {
    if (type !== "revise" || data.change !== "merge") continue;
    const isMeant =
      (!retired || data.other === retired) && (!hash || data.moves?.some((move) => move.fingerprints?.includes(hash)));
    const moves = isMeant ? await reverseMoves(tx, data.moves ?? []) : [];
    if (moves.length > 0) return { moves, merge: data };
  }
  const records = (await recordsThroughNodes(tx, "action", [lesson.action_node])).filter(
    (record) => record.lesson_id === lesson.id && (!retired || record.given_id === retired),
  );
  return (await undoMergeOfOthers(tx, lesson, records, hash)) ?? { moves: await splitOffWording(tx, records, hash) };
}

/** A merge of two other lessons is not in this one's history, but it has moved any wording that this one shares. */
async function undoMergeOfOthers(
  tx: Tx,
  lesson: LessonState,
  records: readonly EntryWithNodes[],
  hash: string | undefined,
): Promise<SplitPlan | undefined> {
  const used = new Set(records.flatMap(({ action_id, feedback_id }) => [action_id, feedback_id]));
  const wordings = [
    ...(await wordingsOfNode(tx, lesson.action_node)),
    ...(await wordingsOfNode(tx, lesson.feedback_node)),
  ].filter((each) => used.has(each.id) && (!hash || each.fingerprint === hash));
  const carries = (move: WordingMove, wording: Wording): boolean =>
    move.fingerprints?.includes(wording.fingerprint) ?? false;

  for (const merge of (await revisionsOfKind(tx, [lesson.project], "merge")).reverse()) {
    if (!merge.moves?.some((move) => wordings.some((each) => carries(move, each)))) continue;
    const moves = await reverseMoves(tx, merge.moves);
    if (moves.some((move) => wordings.some((each) => each.node_id === move.from && carries(move, each))))
      return { moves, merge };
  }
  return undefined;
}

async function splitOffWording(tx: Tx, records: readonly EntryWithNodes[], hash?: string): Promise<WordingMove[]> {
  const merged: Wording[] = [];
  for (const type of NODE_TYPES) {
    const nodeIds = records.flatMap((record) => record[type] ?? []);
    for (const node of (await nodesById(tx, nodeIds)).values()) {
      // After two projects were merged, a node may have the same text twice. That is one wording.
      const texts = [...groupBy(await wordingsOfNode(tx, node.id), (each) => each.fingerprint).values()];
      const isUsed = ({ id }: Wording): boolean => records.some((record) => record[`${type}_id`] === id);
      const isMeant = (each: Wording): boolean =>
        hash ? each.fingerprint === hash : type !== "outcome" && each.id !== node.wording_id;
      const meant = texts.filter((copies) => copies.some(isUsed) && copies.every(isMeant));
      if (texts.length > 1) merged.push(...meant.map(([first]) => first as Wording));
    }
  }
  const apart = hash ? merged.slice(0, 1) : merged;
  if (apart.length === 0 || new Set(apart.map(({ type }) => type)).size < apart.length) {
    const problem = hash
      ? "is not one that was merged with another in this lesson"
      : apart.length > 0
        ? "is needed, since this lesson has several"
        : "is needed, but this lesson has none that was merged in";
    throw invalid(
      `"wording" ${problem}. Send the exact text of the action, feedback or outcome to set apart; the lesson view lists them.`,
    );
  }
  return apart.map((each) => ({ from: each.node_id as string, to: newId("node"), fingerprints: [each.fingerprint] }));
}

/** A merge's moves in reverse, without those that a split has already undone. */
async function reverseMoves(tx: Tx, moves: readonly WordingMove[]): Promise<WordingMove[]> {
  const back: WordingMove[] = [];
  for (const { from, fingerprints } of moves.toReversed()) {
    const holder = await resolveNode(tx, from);
    if (holder && holder.id !== from) back.push({ from: holder.id, to: from, fingerprints, undo: true });
  }
  return back;
}
