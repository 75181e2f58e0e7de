import { dot, type Vector } from "../embedding/vector.js";
import type { Settings } from "../settings/schema.js";
import { nodesById } from "../store/queries/graph.js";
import { nearestWordings } from "../store/queries/search.js";
import { wordingsById } from "../store/queries/wordings.js";
import type { Node } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { isClipped } from "../text/clip.js";
import { compare } from "../text/contrast.js";

const NEIGHBOURS = 16;

/** A node, and how close its first wording is to a text. */
export interface NearNode {
  node: Node;
  text: string;
  cosine: number;
}

/** The nodes of one project, kind and type that lie nearest to a vector, nearest first. */
export async function nearNodes(
  tx: Tx,
  { project, kind, type }: Pick<Node, "project" | "kind" | "type">,
  vector: Vector,
): Promise<NearNode[]> {
  const hits = await wordingsById(
    tx,
    await nearestWordings(tx, { projects: [project], types: [type], kind }, vector, NEIGHBOURS),
  );
  const nodes = [
    ...(
      await nodesById(
        tx,
        [...hits.values()].flatMap((wording) => wording.node_id ?? []),
      )
    ).values(),
  ];
  const firsts = await wordingsById(
    tx,
    nodes.map((node) => node.wording_id).filter((id) => !hits.has(id)),
  );
  return nodes
    .flatMap((node) => {
      const first = hits.get(node.wording_id) ?? firsts.get(node.wording_id);
      return first?.vector ? [{ node, text: first.text, cosine: dot(first.vector, vector) }] : [];
    })
    .sort((a, b) => b.cosine - a.cosine);
}

/** The nearest node that means the same as a text, if any does. A wrong merge is worse than a missed one. */
export function sameMeaning(near: readonly NearNode[], text: string, settings: Settings): Node | undefined {
  return near.find((candidate) => {
    const floor = settings[`merge_${candidate.node.type}`];
    // What was cut from a long text may be just where the two differ.
    if (candidate.cosine < floor || candidate.node.pending || isClipped(text) || isClipped(candidate.text))
      return false;
    const compared = compare(candidate.text, text);
    return candidate.cosine >= floor + compared.doubt * (1 - floor) && !compared.contrast;
  })?.node;
}
