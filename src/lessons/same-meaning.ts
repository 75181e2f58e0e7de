import { dot, type Vector } from "../embedding/vector.js";
import type { Kind } from "../schemas/vocabulary.js";
import type { Settings } from "../settings/schema.js";
import { hasLiveNodes, nodesById } from "../store/queries/graph.js";
import { lessonsOfActions } from "../store/queries/lessons.js";
import { nearestWordings } from "../store/queries/search.js";
import {
  type EmbeddedWording,
  type WordingKey,
  wordingsByFingerprint,
  wordingsById,
} from "../store/queries/wordings.js";
import type { LessonState, Node } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { isClipped } from "../text/clip.js";
import { compareWordings } from "../text/contrast.js";
import { haveSameWords, isEnglishOrCommand } from "../text/language.js";

export const MAX_NEAR_WORDINGS = 16;

/** A node, and how close its first wording is to a text. */
export interface NearNode {
  node: Node;
  text: string;
  cosine: number;
}

export type NodeScope = Pick<Node, "project" | "kind" | "type">;

/** Finds the wordings of a scope that lie nearest to a vector. */
export type NearSearch = (tx: Tx, scope: NodeScope, vector: Vector) => Promise<EmbeddedWording[]>;

export const searchNearIds = (tx: Tx, { project, kind, type }: NodeScope, vector: Vector): Promise<number[]> =>
  nearestWordings(tx, { projects: [project], types: [type], kind }, vector, MAX_NEAR_WORDINGS);

export const searchNear: NearSearch = async (tx, scope, vector) => [
  ...(await wordingsById(tx, await searchNearIds(tx, scope, vector))).values(),
];

/** The nodes of one project, kind and type that lie nearest to a vector, nearest first. */
export async function nearestNodes(tx: Tx, scope: NodeScope, vector: Vector, search = searchNear): Promise<NearNode[]> {
  const hits = new Map((await search(tx, scope, vector)).map((wording) => [wording.id, wording]));
  const nodeIds = [...hits.values()].flatMap((wording) => wording.node_id ?? []);
  const nodes = [...(await nodesById(tx, nodeIds)).values()];
  const unread = nodes.map((node) => node.wording_id).filter((id) => !hits.has(id));
  const firsts = await wordingsById(tx, unread);
  return nodes
    .flatMap((node) => {
      const first = hits.get(node.wording_id) ?? firsts.get(node.wording_id);
      return first?.vector ? [{ node, text: first.text, cosine: dot(first.vector, vector) }] : [];
    })
    .sort((a, b) => b.cosine - a.cosine);
}

/** The nearest node that means the same as a text, if any does. A wrong merge is worse than a missed one. */
export function findMergeTarget(near: readonly NearNode[], text: string, settings: Settings): Node | undefined {
  return near.find((candidate) => {
    const threshold = settings[`merge_${candidate.node.type}`];
    // What was cut from a long text may be just where the two differ.
    if (candidate.cosine < threshold || candidate.node.pending || isClipped(text) || isClipped(candidate.text))
      return false;
    if (mayHideContrast(candidate.text, text, settings)) return false;
    const compared = compareWordings(candidate.text, text);
    return candidate.cosine >= threshold + compared.doubt * (1 - threshold) && !compared.contrast;
  })?.node;
}

/**
 * A multilingual model puts "Hänge es ein" next to "Hänge es aus" (mount, unmount), and no threshold parts them. In a
 * language that the contrast check does not know, any word may be the one that turns the meaning around.
 */
export function mayHideContrast(a: string, b: string, { embedder, model, embedder_multilingual }: Settings): boolean {
  if (embedder !== "local" || model === undefined || !embedder_multilingual) return false;
  return !(isEnglishOrCommand(a) && isEnglishOrCommand(b)) && !haveSameWords(a, b);
}

const MAX_CONFLICTS = 5;

export const oppositeKind = (kind: Kind): Kind => (kind === "mistake" ? "success" : "mistake");

/** The lessons in which the same action is on record as the opposite kind: a success for a mistake, or the reverse. */
export async function findConflicts(
  tx: Tx,
  action: WordingKey & { gist: string },
  vector: Vector | undefined,
  settings: Settings,
  search: NearSearch,
): Promise<string[]> {
  const other = { ...action, kind: oppositeKind(action.kind), type: "action" } as const;
  if (!(await hasLiveNodes(tx, other))) return [];
  const [same] = await wordingsByFingerprint(tx, other);
  const own = vector ?? (await wordingsByFingerprint(tx, action))[0]?.vector;
  const node =
    same?.node_id ?? (own && findMergeTarget(await nearestNodes(tx, other, own, search), action.gist, settings)?.id);
  return node ? (await lessonsOfActions(tx, [node], MAX_CONFLICTS)).map(({ id }) => id) : [];
}

/** How alike a lesson is to another: the mean of the cosines, given by node id, of its action and its feedback. */
export function meanCosine(lesson: LessonState, actions: Map<string, number>, feedbacks: Map<string, number>): number {
  return ((actions.get(lesson.action_node) ?? 0) + (feedbacks.get(lesson.feedback_node) ?? 0)) / 2;
}
