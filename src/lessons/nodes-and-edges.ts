import { outcomesOf } from "../store/queries/entries.js";
import { edgesTouching, nodesById, setArchived } from "../store/queries/graph.js";
import { liveLessonsWithFeedback } from "../store/queries/lessons.js";
import { type EmbeddedWording, wordingsById } from "../store/queries/wordings.js";
import type { Edge, LessonState, Node } from "../store/schema.js";
import type { Tx } from "../store/store.js";

/** `count` occurrences, from `first_at` to `at`. One record can stand for many, as in an import. */
export interface Occurrences {
  first_at: number;
  at: number;
  count: number;
}

export const NO_OCCURRENCES = { frequency: 0, first_seen: Number.MAX_SAFE_INTEGER, last_seen: Number.MIN_SAFE_INTEGER };

export function countInNode(node: Node, { at, first_at, count }: Occurrences): Node {
  return {
    ...node,
    frequency: node.frequency + count,
    first_seen: Math.min(node.first_seen, first_at),
    last_seen: Math.max(node.last_seen, at),
  };
}

export function countInEdge(
  edge: Pick<Edge, "project" | "from_id" | "to_id" | "archived_by"> & Partial<Edge>,
  { at, first_at, count }: Occurrences,
): Edge {
  const frequency = (edge.frequency ?? 0) + count;
  return {
    ...edge,
    frequency,
    weight: 1 + Math.log(frequency),
    created_at: Math.min(edge.created_at ?? first_at, first_at),
    last_seen: Math.max(edge.last_seen ?? at, at),
  };
}

/** The ids of the two nodes that an edge joins. */
export type EdgeEnds = [from: string, to: string];

/** The edge from a lesson's action to its feedback, then one from the feedback to each of `outcomes`. */
export function edgesOfLesson(
  { action_node, feedback_node }: Pick<LessonState, "action_node" | "feedback_node">,
  outcomes: readonly string[],
): EdgeEnds[] {
  return [[action_node, feedback_node], ...outcomes.map((outcome): EdgeEnds => [feedback_node, outcome])];
}

/** The ids of the outcome nodes that the lessons have led to. */
export async function outcomeNodesOf(tx: Tx, lessons: readonly string[]): Promise<string[]> {
  return (await outcomesOf(tx, lessons)).map(({ outcome }) => outcome);
}

/** Nodes by id, each with its first wording, which is the text that stands for the node. */
export async function nodesWithWording(
  tx: Tx,
  ids: Iterable<string>,
): Promise<Map<string, Node & { wording: EmbeddedWording | undefined }>> {
  const nodes = [...(await nodesById(tx, ids)).values()];
  const wordingIds = nodes.map((node) => node.wording_id);
  const wordings = await wordingsById(tx, wordingIds);
  return new Map(nodes.map((node) => [node.id, { ...node, wording: wordings.get(node.wording_id) }]));
}

export const edgeKey = (from: string, to: string): string => `${from} ${to}`;

/** Restores the nodes and edges of a live lesson. Of an archived one, archives those that no live lesson uses. */
export async function syncArchiveState(tx: Tx, lesson: LessonState): Promise<void> {
  const outcomes = await outcomeNodesOf(tx, [lesson.id]);
  if (!lesson.archived_by) {
    const edges = edgesOfLesson(lesson, outcomes);
    return setArchived(tx, edges.flat(), edges, null);
  }

  const shared = new Set(await outcomeNodesOf(tx, await liveLessonsWithFeedback(tx, lesson.feedback_node)));
  const unshared = outcomes.filter((outcome) => !shared.has(outcome));
  const edges = edgesOfLesson(lesson, unshared);
  await setArchived(tx, [], edges, lesson.archived_by);
  const liveEdges = (await edgesTouching(tx, edges.flat())).filter((edge) => !edge.archived_by);
  const linked = new Set(liveEdges.flatMap((edge) => [edge.from_id, edge.to_id]));
  const isolated = edges.flat().filter((node) => !linked.has(node));
  await setArchived(tx, isolated, [], lesson.archived_by);
}
