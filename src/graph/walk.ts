import type { WalkStep } from "../schemas/explore.js";
import {
  linksAtEnd,
  nodeFrequencies,
  type WalkLesson,
  type WalkScope,
  walkLessonsById,
  walkLessonsOfNodes,
} from "../store/queries/walk.js";
import type { Link } from "../store/schema.js";
import { type Adjacency, addLessons, addLinks, isLesson, newAdjacency, strengthTo, viaOf } from "./adjacency.js";
import type { ViewQuery } from "./view.js";

export const MAX_DEPTH = 100;
/** A node seen more often than this may be a hub, and is read apart so that it cannot crowd out the rest. */
const HUB_FREQUENCY = 32;
const MAX_HUBS_PER_STEP = 24;

interface ReachedLesson {
  id: string;
  depth: number;
  /** The product of the strengths on the way to it. */
  strength: number;
  via?: WalkStep;
}

/** A breadth-first walk from a lesson, which reads the store into its graph as it goes. */
export interface Walk extends Adjacency {
  query: ViewQuery;
  reached: Map<string, ReachedLesson>;
  /** Those reached by the last step, strongest first. */
  frontier: ReachedLesson[];
  /** The nodes that it has gone through. */
  crossed: Set<string>;
  /** It follows the edges against their direction. */
  backward: boolean;
  /** It left something unread to stay within a limit. */
  truncated: boolean;
}

export async function startWalk(
  query: ViewQuery,
  adjacency: Adjacency,
  from: WalkLesson,
  backward = false,
): Promise<Walk> {
  await addLessons(query.tx, adjacency, [from]);
  const start = { id: from.id, depth: 0, strength: 1 };
  const reached = new Map([[start.id, start]]);
  return { ...adjacency, query, reached, frontier: [start], crossed: new Set(), backward, truncated: false };
}

/** Walks from the lesson that the request names, until it is `depth` steps out or has read about `maxLessons`. */
export async function walkFrom(query: ViewQuery, depth: number, maxLessons: number): Promise<Walk> {
  const walk = await startWalk(query, newAdjacency(query.request), await query.lesson("id"));
  for (let taken = 0; taken < Math.min(depth, MAX_DEPTH) && walk.frontier.length > 0; taken++) {
    if (walk.reached.size >= maxLessons) return { ...walk, truncated: true };
    await takeStep(walk, maxLessons - walk.reached.size);
  }
  return walk;
}

/** Takes one step from every lesson of the frontier, reading at most `maxLessons` more lessons. */
export async function takeStep(walk: Walk, maxLessons: number): Promise<void> {
  const { graph, query } = walk;
  const ground = { projects: query.filter.projects, archived: query.filter.status === "archived" };
  const links = await readLinks(walk, maxLessons);
  const ends = links.flatMap((link) => [link.from_id, link.to_id]).filter((id) => !graph.hasNode(id));
  const linked = await walkLessonsById(query.tx, ground, ends);
  const sharing = await readLessonsSharingNodes(walk, ground, maxLessons - linked.length);
  await addLessons(query.tx, walk, [...linked, ...sharing]);
  addLinks(walk, links, query.now);

  const next = new Map<string, ReachedLesson>();
  for (const from of walk.frontier) {
    for (const key of walk.backward ? graph.inboundEdges(from.id) : graph.outboundEdges(from.id)) {
      const [vertex, edge] = [graph.opposite(from.id, key), graph.getEdgeAttributes(key)];
      if (walk.crossed.has(vertex)) continue;
      if (!edge.source) walk.crossed.add(vertex);
      const strength = from.strength * strengthTo(graph, vertex, edge);
      for (const id of edge.source ? [vertex] : graph.neighbors(vertex)) {
        if (walk.reached.has(id) || (next.get(id)?.strength ?? -1) >= strength) continue;
        next.set(id, { id, depth: from.depth + 1, strength, via: viaOf(from.id, edge) });
      }
    }
  }
  walk.frontier = [...next.values()].sort((a, b) => b.strength - a.strength);
  for (const each of walk.frontier) walk.reached.set(each.id, each);
}

async function readLinks(walk: Walk, maxLessons: number): Promise<Link[]> {
  const { direction, relations, query } = walk;
  const outward = (direction === "out") !== walk.backward;
  const ends = direction === "both" ? (["from_id", "to_id"] as const) : ([outward ? "from_id" : "to_id"] as const);
  const ids = walk.frontier.map(({ id }) => id);
  // A link back to where the walk came from does not count against the limit.
  const maxLinks = maxLessons + ids.length;
  const links: Link[] = [];
  for (const end of ends) links.push(...(await linksAtEnd(query.tx, end, ids, relations, maxLinks + 1)));
  walk.truncated ||= links.length > maxLinks;
  return links.sort((a, b) => b.stated - a.stated).slice(0, maxLinks);
}

/** The lessons that share a node with the frontier, those of the rarest nodes first. */
async function readLessonsSharingNodes(walk: Walk, ground: WalkScope, maxLessons: number): Promise<WalkLesson[]> {
  const { graph, frontier, crossed, query } = walk;
  const ahead = frontier
    .flatMap(({ id }) => graph.neighbors(id))
    .filter((vertex) => !isLesson(graph, vertex) && !crossed.has(vertex));
  // If a node has as many lessons in the graph as it has occurrences, there are no others to read.
  const nodes = (await nodeFrequencies(query.tx, ahead))
    .filter(({ id, frequency }) => frequency > graph.degree(id))
    .sort((a, b) => a.frequency - b.frequency);
  const hubs = nodes.filter(({ frequency }) => frequency > HUB_FREQUENCY);
  const ordinary = nodes.slice(0, nodes.length - hubs.length);
  const groups = [ordinary, ...hubs.slice(0, MAX_HUBS_PER_STEP).map((node) => [node])];
  walk.truncated ||= hubs.length > MAX_HUBS_PER_STEP;

  const found = new Map<string, WalkLesson>();
  for (const [index, group] of groups.entries()) {
    for (const type of walk.types) {
      const ids = group.map(({ id }) => id).filter((id) => graph.getNodeAttribute(id, "type") === type);
      if (ids.length === 0) continue;
      const share = Math.max(0, Math.ceil((maxLessons - found.size) / (index === 0 ? 1 : groups.length - index)));
      const known = ids.reduce((sum, id) => sum + graph.degree(id), 0);
      const members = await walkLessonsOfNodes(query.tx, ground, type, ids, share + known + 1);
      const fresh = members.filter(({ id }) => !graph.hasNode(id));
      walk.truncated ||= fresh.length > share;
      for (const member of fresh.slice(0, share)) found.set(member.id, member);
    }
  }
  return [...found.values()];
}
