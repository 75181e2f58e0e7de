import { dot, type Vector } from "../embedding/vector.js";
import { uniqueBy } from "../runtime/arrays.js";
import type { Kind } from "../schemas/vocabulary.js";
import type { Settings } from "../settings/schema.js";
import { hasLiveNodes, nodesOfWordings } from "../store/queries/graph.js";
import { lessonsOfActions } from "../store/queries/lessons.js";
import { type EmbeddedWording, hasKey, type WordingKey } from "../store/queries/wordings.js";
import type { LessonState, Node } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { isClipped } from "../text/clip.js";
import { compareWordings } from "../text/contrast.js";
import { haveSameWords, isEnglishOrCommand } from "../text/language.js";

const MAX_NEAR_WORDINGS = 16;

/** A node, and how close its first wording is to a text. */
export interface NearNode {
  node: Node;
  text: string;
  cosine: number;
}

type NodeScope = Pick<Node, "project" | "kind" | "type">;

/** For each of some searches, the nodes of its project, kind and type that lie nearest to its vector, nearest first. */
export async function nearestNodesOfEach(
  tx: Tx,
  searches: readonly (NodeScope & { vector: Vector })[],
): Promise<NearNode[][]> {
  const hits = await tx.backend.nearest(
    tx,
    searches.map(({ project, kind, type, vector }) => ({
      filter: { projects: [project], types: [type], kind },
      vector,
      count: MAX_NEAR_WORDINGS,
    })),
  );
  const nodes = await nodesOfWordings(tx, hits.flat());
  return searches.map((search, at) => {
    const found = (hits[at] ?? []).flatMap((id) => nodes.get(id) ?? []);
    return uniqueBy(found, ({ node }) => node.id)
      .flatMap(({ node, text, vector }) => (vector ? [{ node, text, cosine: dot(vector, search.vector) }] : []))
      .sort((a, b) => b.cosine - a.cosine);
  });
}

export async function nearestNodes(tx: Tx, { project, kind, type }: NodeScope, vector: Vector): Promise<NearNode[]> {
  return (await nearestNodesOfEach(tx, [{ project, kind, type, vector }]))[0] ?? [];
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

const oppositeKind = (kind: Kind): Kind => (kind === "mistake" ? "success" : "mistake");

/**
 * The lessons in which the same action is on record as the opposite kind: a success for a mistake, or the reverse.
 * `stored` includes the wordings that have the action's fingerprint.
 */
export async function findConflicts(
  tx: Tx,
  action: WordingKey & { gist: string },
  vector: Vector | undefined,
  stored: readonly EmbeddedWording[],
  settings: Settings,
): Promise<string[]> {
  const other = { ...action, kind: oppositeKind(action.kind), type: "action" } as const;
  if (!(await hasLiveNodes(tx, other))) return [];
  const same = stored.find((wording) => hasKey(wording, other));
  const own = vector ?? stored.find((wording) => hasKey(wording, action))?.vector;
  const node = same?.node_id ?? (own && findMergeTarget(await nearestNodes(tx, other, own), action.gist, settings)?.id);
  return node ? (await lessonsOfActions(tx, [node], MAX_CONFLICTS)).map(({ id }) => id) : [];
}

/** How alike a lesson is to another: the mean of the cosines, given by node id, of its action and its feedback. */
export function meanCosine(lesson: LessonState, actions: Map<string, number>, feedbacks: Map<string, number>): number {
  return ((actions.get(lesson.action_node) ?? 0) + (feedbacks.get(lesson.feedback_node) ?? 0)) / 2;
}
