import type { Settings } from "../../settings/schema.js";
import type { SettleData } from "../../store/event.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { unmergedNodes } from "../../store/queries/graph.js";
import { learnedCues } from "../../store/queries/guard-state.js";
import { lessonsOfProject, resolveLesson } from "../../store/queries/lessons.js";
import { wordingsByFingerprint, wordingsById, wordingsOfNode } from "../../store/queries/wordings.js";
import type { Node } from "../../store/schema.js";
import type { Store, Tx } from "../../store/store.js";
import { yieldToEventLoop } from "../../store/timing.js";
import { isCaptured, shownRecords } from "../provenance.js";
import { findMergeTarget, nearestNodes } from "../same-meaning.js";

/** How many nodes are looked up in one transaction. Other requests can run between two batches. */
const BATCH_SIZE = 50;

/** Which nodes of one project mean the same as a node of another. It only reads, so no writer waits for it. */
export async function planMerges(
  store: Store,
  settings: Settings,
  from: string,
  to: string,
): Promise<SettleData["nodes"]> {
  const { nodes, captured, targets } = await store.read(async (tx) => ({
    nodes: await unmergedNodes(tx, from),
    captured: new Set([...(await capturedNodes(tx, from)), ...(await capturedNodes(tx, to))]),
    targets: await nodesOfSameCulprit(tx, from, to),
  }));
  const taken = new Set(targets.values());
  const matchRemaining = async (find: (tx: Tx, node: Node) => Promise<string | undefined>): Promise<void> => {
    const remaining = nodes.filter(({ id }) => !targets.has(id));
    for (let start = 0; start < remaining.length; start += BATCH_SIZE, await yieldToEventLoop()) {
      await store.read(async (tx) => {
        for (const node of remaining.slice(start, start + BATCH_SIZE)) {
          const target = await find(tx, node);
          if (!target) continue;
          targets.set(node.id, target);
          taken.add(target);
        }
      });
    }
  };

  await matchRemaining((tx, node) => nodeWithSameWording(tx, node, to));
  await matchRemaining(async (tx, node) => {
    const first = (await wordingsById(tx, [node.wording_id])).get(node.wording_id);
    // Two culprits are two lessons, however alike they read.
    if (!first?.vector || captured.has(node.id)) return undefined;
    // Nodes that were apart in their project, as after a split, must not meet in one node of the other.
    const near = (await nearestNodes(tx, { ...node, project: to }, first.vector)).filter(
      (candidate) => !taken.has(candidate.node.id) && !captured.has(candidate.node.id),
    );
    return findMergeTarget(near, first.text, settings)?.id;
  });
  return [...targets].map(([node, into]) => ({ node, into }));
}

async function nodeWithSameWording(tx: Tx, node: Node, project: string): Promise<string | undefined> {
  for (const wording of await wordingsOfNode(tx, node.id)) {
    const [same] = await wordingsByFingerprint(tx, { ...wording, project });
    if (same?.node_id) return same.node_id;
  }
  return undefined;
}

/** The action and feedback nodes of the lessons that the guard captured. */
async function capturedNodes(tx: Tx, project: string): Promise<string[]> {
  const lessons = await lessonsOfProject(tx, project);
  const records = await shownRecords(tx, lessons);
  return lessons
    .filter((_, index) => records[index] && isCaptured(records[index]))
    .flatMap((lesson) => [lesson.action_node, lesson.feedback_node]);
}

/** Pairs the nodes of the lessons that each project has learned about one culprit, whose errors may read differently. */
async function nodesOfSameCulprit(tx: Tx, from: string, to: string): Promise<Map<string, string>> {
  // Where the error names no culprit, only the same error is the same mistake.
  const mistakeOf = ({ key, family, error }: StoredCue): string => (family === "command" ? `${key} ${error}` : key);
  const lessonsByMistake = async (project: string): Promise<Map<string, string>> => {
    const cues = await learnedCues(tx, [project]);
    return new Map(cues.flatMap((cue) => (cue.lesson_id ? [[mistakeOf(cue), cue.lesson_id]] : [])));
  };
  const known = await lessonsByMistake(to);
  const targets = new Map<string, string>();
  for (const [mistake, id] of await lessonsByMistake(from)) {
    const twinId = known.get(mistake);
    const [lesson, twin] = twinId ? [await resolveLesson(tx, id), await resolveLesson(tx, twinId)] : [];
    if (lesson?.project !== from || twin?.project !== to) continue;
    targets.set(lesson.action_node, twin.action_node).set(lesson.feedback_node, twin.feedback_node);
  }
  return targets;
}
