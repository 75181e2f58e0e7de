import { NODE_TYPES, type NodeType } from "../schemas/vocabulary.js";
import type { StoredEvent } from "../store/event.js";
import { resolveNodes } from "../store/queries/graph.js";
import { lessonBetween, lessonsById } from "../store/queries/lessons.js";
import type { LessonState, Node, Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { derivedId } from "./ids.js";

/**
 * The stored rows that a record lands on. A new record has read them in order to choose its place, and hands them on.
 * For one from the log, `readRecordTargets` finds them.
 */
export interface RecordTargets {
  /** The nodes that it names, as they are after any merges. A node that does not exist yet is undefined. */
  nodes: Record<NodeType, Node | undefined>;
  /** The lesson between its action and its feedback, if there is one. */
  lesson: LessonState | undefined;
  /** That lesson's id, or the id for a new one. */
  id: string;
  /** The wordings that have the fingerprints of its texts, oldest first, if they have been read already. */
  wordings?: readonly Wording[];
}

export async function readRecordTargets(tx: Tx, event: StoredEvent<"record">): Promise<RecordTargets> {
  const { placed } = event.data;
  const ids = NODE_TYPES.flatMap((type) => placed[type]?.node ?? []);
  const found = await resolveNodes(tx, ids);
  const nodes = {
    action: found.get(placed.action.node),
    feedback: found.get(placed.feedback.node),
    outcome: placed.outcome && found.get(placed.outcome.node),
  };
  const lesson = nodes.action && nodes.feedback && (await lessonBetween(tx, nodes.action.id, nodes.feedback.id));
  return { nodes, lesson, id: lesson?.id ?? (await unusedLessonId(tx, event)) };
}

/** The lesson id in the event, unless an imported log has already used it for another action and feedback. */
async function unusedLessonId(tx: Tx, { id, data }: StoredEvent<"record">): Promise<string> {
  return (await lessonsById(tx, [data.lesson])).size === 0 ? data.lesson : derivedId("lesson", id);
}
