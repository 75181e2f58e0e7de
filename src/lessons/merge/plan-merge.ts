import type { ReviseData, StoredEvent, WordingMove } from "../../store/event.js";
import { eventsOfLesson } from "../../store/queries/events.js";
import { wordingsOfNode } from "../../store/queries/wordings.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { invalid } from "../find.js";
import { locateTexts } from "./kept-texts.js";

/** What the event of a merge holds: the other's action and feedback wordings go to this lesson's nodes. */
export async function planMerge(
  tx: Tx,
  lesson: LessonState,
  other: LessonState,
): Promise<Pick<ReviseData, "other" | "kept"> & { moves: WordingMove[] }> {
  if (lesson.project !== other.project || lesson.kind !== other.kind)
    throw invalid('"other_id" must be a lesson of the same project and kind. To relate two others, use link.');
  const moves: WordingMove[] = [];
  for (const end of ["action_node", "feedback_node"] as const) {
    const fingerprints = (await wordingsOfNode(tx, other[end])).map((wording) => wording.fingerprint);
    if (other[end] !== lesson[end]) moves.push({ from: other[end], to: lesson[end], fingerprints });
  }
  return { other: other.id, moves, kept: locateTexts(lesson, await eventsOfLesson(tx, lesson.id)) };
}

export function refuseIfArchived(...lessons: LessonState[]): void {
  if (lessons.some((lesson) => lesson.archived_by))
    throw invalid("An archived lesson cannot be merged. Restore it first.");
}

/** The nodes that an event merges or splits. */
export function movedNodesOf({ type, data }: StoredEvent): string[] {
  if (type === "settle") return data.nodes.flatMap(({ node, into }) => (into ? [node, into] : []));
  return type === "revise" ? (data.moves ?? []).flatMap(({ from, to }) => [from, to]) : [];
}
