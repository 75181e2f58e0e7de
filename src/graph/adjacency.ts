import { DirectedGraph, UndirectedGraph } from "graphology";
import { directionOf, isDirected } from "../lessons/links.js";
import { linkStrength } from "../lessons/strength.js";
import type { Direction, Exploration, Join, Via } from "../schemas/explore.js";
import { NODE_TYPES, type NodeType, RELATIONS, type Relation } from "../schemas/vocabulary.js";
import { outcomesOf } from "../store/queries/entries.js";
import type { Member } from "../store/queries/joins.js";
import type { Link } from "../store/schema.js";
import type { Tx } from "../store/store.js";

type Vertex = { type: "lesson"; frequency: number } | { type: NodeType };
/** `source` is the lesson that a link points from. */
export type Tie = { relation: Join; strength: number; source?: string };

/**
 * Lessons and their nodes as the vertices of one graph. Going through the node keeps a thousand lessons with one
 * outcome to a thousand edges, where joining them to each other would take half a million.
 */
export interface Web {
  graph: UndirectedGraph<Vertex, Tie>;
  /** The links and the shared nodes that count. */
  relations: Relation[];
  types: NodeType[];
  direction: Direction;
}

/** How much a shared node says of two lessons, against the 1 of a stated link. */
const SHARING: Record<NodeType, number> = { action: 0.8, feedback: 0.6, outcome: 0.4 };

/** Given a direction, only links that have one count, and the graph's edges point the way that they are walked. */
export function newWeb({ relation, direction: asked = "both" }: Pick<Exploration, "relation" | "direction">): Web {
  const direction = relation && !isDirected(relation) ? "both" : asked;
  const counts = (join: Join): boolean => (relation ? join === relation : direction === "both" || isDirected(join));
  return {
    graph: direction === "both" ? new UndirectedGraph() : new DirectedGraph(),
    relations: RELATIONS.filter(counts),
    types: NODE_TYPES.filter((type) => counts(`same_${type}`)),
    direction,
  };
}

/** Adds lessons, each tied to its nodes. With `sharedOnly`, to those that another of them has too. */
export async function addLessons(tx: Tx, web: Web, members: readonly Member[], sharedOnly = false): Promise<void> {
  const { graph, types } = web;
  const fresh = [...new Map(members.map((member) => [member.id, member])).values()].filter(
    ({ id }) => !graph.hasNode(id),
  );
  const ids = fresh.map(({ id }) => id);
  const outcomes = types.includes("outcome") ? await outcomesOf(tx, ids) : [];
  const uses = types.flatMap((type) =>
    type === "outcome"
      ? outcomes.map(({ lesson, outcome }) => ({ lesson, node: outcome, type: type as NodeType }))
      : fresh.map((member) => ({ lesson: member.id, node: member[`${type}_node`], type })),
  );
  const users = new Map<string, number>();
  if (sharedOnly) for (const { node } of uses) users.set(node, (users.get(node) ?? 0) + 1);

  for (const { id, frequency } of fresh) graph.addNode(id, { type: "lesson", frequency });
  for (const { lesson, node, type } of uses) {
    if (users.get(node) === 1) continue;
    if (!graph.hasNode(node)) graph.addNode(node, { type });
    graph.addEdge(lesson, node, { relation: `same_${type}`, strength: SHARING[type] });
  }
}

/** Adds the links whose two lessons are in the web. Of several between one pair, the strongest stands for all. */
export function addLinks({ graph, direction }: Web, links: readonly Link[], now: number): void {
  const worth = (tie: Tie): number => tie.strength + Number(tie.relation !== "related");
  for (const link of links) {
    const [from, to] = direction === "in" ? [link.to_id, link.from_id] : [link.from_id, link.to_id];
    if (!graph.hasNode(from) || !graph.hasNode(to)) continue;
    const tie = { relation: link.relation, strength: linkStrength(link, now), source: link.from_id };
    if (!graph.hasEdge(from, to)) graph.addEdge(from, to, tie);
    else if (worth(tie) > worth(graph.getEdgeAttributes(from, to))) graph.replaceEdgeAttributes(from, to, tie);
  }
}

export const isLesson = ({ graph }: Web, vertex: string): boolean =>
  graph.getNodeAttribute(vertex, "type") === "lesson";

export function frequencyOf({ graph }: Web, lesson: string): number {
  const vertex = graph.getNodeAttributes(lesson);
  return vertex.type === "lesson" ? vertex.frequency : 0;
}

/** The strength of a tie from a lesson to a vertex. A node says less of each lesson the more lessons share it. */
export function strengthTo(web: Web, vertex: string, tie: Tie): number {
  return tie.source ? tie.strength : tie.strength / (1 + Math.log(Math.max(1, web.graph.degree(vertex) - 1)));
}

export function viaOf(from: string, { relation, source }: Tie): Via {
  return { from, relation, direction: directionOf(relation, source === from) };
}
