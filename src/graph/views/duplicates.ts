import { edgeKey } from "../../lessons/nodes-and-edges.js";
import { roundScore } from "../../lessons/present.js";
import { meanCosine, nearestNodes } from "../../lessons/same-meaning.js";
import { countUnembedded } from "../../store/queries/counts.js";
import { nodesById, resolveNode } from "../../store/queries/graph.js";
import { revisionsOfKind } from "../../store/queries/history.js";
import { type ListedLesson, lessonsPairing, listLessons } from "../../store/queries/listing.js";
import { wordingsById } from "../../store/queries/wordings.js";
import type { Node } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { compareWordings } from "../../text/contrast.js";
import { isNonLatin } from "../../text/words.js";
import { type Page, showLessons, type ViewQuery } from "../view.js";

/** Each lesson costs a vector search or two, so a page looks at no more than this many. */
const MAX_LESSONS_CHECKED = 200;
/** The least cosine for each part, and for their mean. */
const MIN_COSINE = { action: 0.7, feedback: 0.55, lesson: 0.75 };

/** Pairs each lesson, latest first, with the earlier one that is most like it. */
export async function duplicates(query: ViewQuery): Promise<Page> {
  const { tx, filter, from, limit } = query;
  const lessons = await listLessons(tx, filter, from?.[0] ?? Number.MAX_SAFE_INTEGER, MAX_LESSONS_CHECKED + 1);
  const apart = await splitPairs(query);
  // Lessons share nodes, and a node need be searched for only once.
  const searched = new Map<string, Map<string, number>>();
  const similarTo = async (node: Node): Promise<Map<string, number>> => {
    const similar = searched.get(node.id) ?? (await similarNodes(tx, node, apart));
    searched.set(node.id, similar);
    return similar;
  };
  const pairs: { lesson: ListedLesson; other: ListedLesson; similarity: number }[] = [];
  let checked = 0;
  for (const lesson of lessons.slice(0, MAX_LESSONS_CHECKED)) {
    if (pairs.length === limit) break;
    const duplicate = await findDuplicate(query, lesson, similarTo);
    if (duplicate) pairs.push({ lesson, ...duplicate });
    checked++;
  }

  pairs.sort((a, b) => b.similarity - a.similarity);
  const involved = new Map(pairs.flatMap(({ lesson, other }) => [lesson, other]).map((each) => [each.id, each]));
  const last = checked < lessons.length ? lessons[checked - 1] : undefined;
  return {
    duplicates: pairs.map(({ lesson, other, similarity }) => ({ id: lesson.id, other_id: other.id, similarity })),
    lessons: await showLessons(tx, [...involved.values()]),
    ...((await countUnembedded(tx)) > 0 && { degraded_reason: "texts that wait for the model were not compared" }),
    next: last && [last.began, 0],
  };
}

async function findDuplicate(
  { tx, filter }: ViewQuery,
  lesson: ListedLesson,
  similarTo: (node: Node) => Promise<Map<string, number>>,
): Promise<{ other: ListedLesson; similarity: number } | undefined> {
  const nodes = await nodesById(tx, [lesson.action_node, lesson.feedback_node]);
  const action = nodes.get(lesson.action_node) as Node;
  const actions = await similarTo(action);
  if (actions.size === 1 && action.frequency === lesson.frequency) return undefined;
  const feedbacks = await similarTo(nodes.get(lesson.feedback_node) as Node);

  return (await lessonsPairing(tx, filter, [...actions.keys()], [...feedbacks.keys()]))
    .filter((other) => other.began < lesson.began)
    .map((other) => ({ other, similarity: roundScore(meanCosine(other, actions, feedbacks)) }))
    .filter(({ similarity }) => similarity >= MIN_COSINE.lesson)
    .sort((a, b) => b.similarity - a.similarity || a.other.began - b.other.began)[0];
}

/** A node and those that may mean the same, each with its cosine. */
async function similarNodes(tx: Tx, own: Node, apart: Set<string>): Promise<Map<string, number>> {
  const first = (await wordingsById(tx, [own.wording_id])).get(own.wording_id);
  // The model scores any two texts in a script that it cannot read as close.
  if (!first?.vector || isNonLatin(first.text)) return new Map([[own.id, 1]]);
  const minCosine = own.type === "action" ? MIN_COSINE.action : MIN_COSINE.feedback;
  const near = (await nearestNodes(tx, own, first.vector)).filter(
    ({ node, text, cosine }) =>
      node.id !== own.id &&
      cosine >= minCosine &&
      !apart.has(edgeKey(own.id, node.id)) &&
      !compareWordings(text, first.text).contrast,
  );
  return new Map([[own.id, 1], ...near.map(({ node, cosine }) => [node.id, cosine] as const)]);
}

/** The keys of the pairs of nodes that a split separated, in both orders. */
async function splitPairs({ tx, filter }: ViewQuery): Promise<Set<string>> {
  const apart = new Set<string>();
  for (const { from, to } of (await revisionsOfKind(tx, filter.projects, "split")).flatMap(({ moves = [] }) => moves)) {
    const [one, other] = [await resolveNode(tx, from), await resolveNode(tx, to)];
    if (one && other) apart.add(edgeKey(one.id, other.id)).add(edgeKey(other.id, one.id));
  }
  return apart;
}
