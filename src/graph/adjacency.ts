import { DirectedGraph, UndirectedGraph } from "graphology";
import { directionOf, isDirected } from "../lessons/links.js";
import { linkStrength } from "../lessons/strength.js";
import type { ConnectionKind, Direction, ParsedExploreRequest, WalkStep } from "../schemas/explore.js";
import { NODE_TYPES, type NodeType, RELATIONS, type Relation } from "../schemas/vocabulary.js";
import { outcomesOf } from "../store/queries/entries.js";
import type { WalkLesson } from "../store/queries/walk.js";
import type { Link } from "../store/schema.js";
import type { Tx } from "../store/store.js";

type Vertex = { type: "lesson"; frequency: number } | { type: NodeType };
/** An edge: a link between two lessons, with the `source` that it points from, or one from a lesson to its node. */
export type EdgeAttributes = { relation: ConnectionKind; strength: number; source?: string };

export type LessonGraph = UndirectedGraph<Vertex, EdgeAttributes>;

/**
 * Lessons and their nodes as the vertices of one graph. Going through the node keeps a thousand lessons with one
 * outcome to a thousand edges, where joining them to each other would take half a million.
 */
export interface Adjacency {
  graph: LessonGraph;
  /** The relations of links, and the types of shared nodes, that are followed. */
  relations: Relation[];
  types: NodeType[];
  direction: Direction;
}

/** How strongly a shared node relates two lessons, where a stated link has 1. */
const SHARED_NODE_STRENGTH: Record<NodeType, number> = { action: 0.8, feedback: 0.6, outcome: 0.4 };

/** Given a direction, only links that have one count, and the graph's edges point the way that they are walked. */
export function newAdjacency(request: Pick<ParsedExploreRequest, "relation" | "direction">): Adjacency {
  const { relation, direction: asked = "both" } = request;
  const direction = relation && !isDirected(relation) ? "both" : asked;
  const isFollowed = (join: ConnectionKind): boolean =>
    relation ? join === relation : direction === "both" || isDirected(join);
  return {
    graph: direction === "both" ? new UndirectedGraph() : new DirectedGraph(),
    relations: RELATIONS.filter(isFollowed),
    types: NODE_TYPES.filter((type) => isFollowed(`same_${type}`)),
    direction,
  };
}

/** Adds lessons, each with edges to its nodes. With `sharedOnly`, only to nodes that another of them has too. */
export async function addLessons(
  tx: Tx,
  adjacency: Adjacency,
  members: WalkLesson[],
  sharedOnly = false,
): Promise<void> {
  const { graph, types } = adjacency;
  const distinct = new Map(members.map((member) => [member.id, member]));
  const fresh = [...distinct.values()].filter(({ id }) => !graph.hasNode(id));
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
    graph.addEdge(lesson, node, { relation: `same_${type}`, strength: SHARED_NODE_STRENGTH[type] });
  }
}

/** Adds the links whose two lessons are both in the graph. Of several between one pair, the strongest is kept. */
export function addLinks({ graph, direction }: Adjacency, links: readonly Link[], now: number): void {
  const priority = (edge: EdgeAttributes): number => edge.strength + Number(edge.relation !== "related");
  for (const link of links) {
    const [from, to] = direction === "in" ? [link.to_id, link.from_id] : [link.from_id, link.to_id];
    if (!graph.hasNode(from) || !graph.hasNode(to)) continue;
    const edge = { relation: link.relation, strength: linkStrength(link, now), source: link.from_id };
    if (!graph.hasEdge(from, to)) graph.addEdge(from, to, edge);
    else if (priority(edge) > priority(graph.getEdgeAttributes(from, to))) graph.replaceEdgeAttributes(from, to, edge);
  }
}

export const isLesson = (graph: LessonGraph, vertex: string): boolean =>
  graph.getNodeAttribute(vertex, "type") === "lesson";

export function frequencyOf(graph: LessonGraph, lesson: string): number {
  const vertex = graph.getNodeAttributes(lesson);
  return vertex.type === "lesson" ? vertex.frequency : 0;
}

/** The strength of an edge from a lesson to a vertex. The more lessons share a node, the weaker its edges are. */
export function strengthTo(graph: LessonGraph, vertex: string, edge: EdgeAttributes): number {
  return edge.source ? edge.strength : edge.strength / (1 + Math.log(Math.max(1, graph.degree(vertex) - 1)));
}

export function viaOf(from: string, { relation, source }: EdgeAttributes): WalkStep {
  return { from, relation, direction: directionOf(relation, source === from) };
}
