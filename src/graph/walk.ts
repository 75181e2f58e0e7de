import type { Via } from "../schemas/explore.js";
import {
  type Ground,
  linksAt,
  type Member,
  membersById,
  membersOfNodes,
  nodeFrequencies,
} from "../store/queries/joins.js";
import type { Link } from "../store/schema.js";
import { addLessons, addLinks, isLesson, strengthTo, viaOf, type Web } from "./adjacency.js";
import type { Look } from "./view.js";

export const MAX_DEPTH = 100;
/** A node seen more often than this may be a hub, and is read apart so that it cannot crowd out the rest. */
const BUSY = 32;
const MOST_BUSY_NODES = 24;

interface Reached {
  id: string;
  depth: number;
  /** The product of the strengths on the way to it. */
  strength: number;
  via?: Via;
}

/** A breadth-first walk from a lesson, which reads the store into a web as it goes. */
export interface Walk {
  web: Web;
  reached: Map<string, Reached>;
  /** Those reached by the last step, strongest first. */
  frontier: Reached[];
  /** The nodes that it has gone through. */
  crossed: Set<string>;
  /** It goes against the web's direction. */
  backward: boolean;
  /** It left something unread for want of room. */
  truncated: boolean;
}

export async function startWalk({ tx }: Look, web: Web, lesson: Member, backward = false): Promise<Walk> {
  await addLessons(tx, web, [lesson]);
  const start = { id: lesson.id, depth: 0, strength: 1 };
  const reached = new Map([[start.id, start]]);
  return { web, reached, frontier: [start], crossed: new Set(), backward, truncated: false };
}

/** Walks until it is `depth` steps out, or has read about `room` lessons. */
export async function walkFrom(look: Look, web: Web, depth: number, room: number): Promise<Walk> {
  const walk = await startWalk(look, web, await look.lesson("id"));
  for (let taken = 0; taken < Math.min(depth, MAX_DEPTH) && walk.frontier.length > 0; taken++) {
    if (walk.reached.size >= room) return { ...walk, truncated: true };
    await step(look, walk, room - walk.reached.size);
  }
  return walk;
}

/** Takes one step from every lesson of the frontier, reading at most `room` more lessons. */
export async function step(look: Look, walk: Walk, room: number): Promise<void> {
  const ground = { projects: look.filter.projects, archived: look.filter.status === "archived" };
  const links = await readLinks(look, walk, room);
  const ends = links.flatMap((link) => [link.from_id, link.to_id]).filter((id) => !walk.web.graph.hasNode(id));
  const linked = await membersById(look.tx, ground, ends);
  await addLessons(look.tx, walk.web, [...linked, ...(await readSharers(look, walk, ground, room - linked.length))]);
  addLinks(walk.web, links, look.now);

  const next = new Map<string, Reached>();
  const { graph } = walk.web;
  for (const from of walk.frontier) {
    for (const edge of walk.backward ? graph.inboundEdges(from.id) : graph.outboundEdges(from.id)) {
      const [vertex, tie] = [graph.opposite(from.id, edge), graph.getEdgeAttributes(edge)];
      if (walk.crossed.has(vertex)) continue;
      if (!tie.source) walk.crossed.add(vertex);
      const strength = from.strength * strengthTo(walk.web, vertex, tie);
      for (const id of tie.source ? [vertex] : graph.neighbors(vertex)) {
        if (walk.reached.has(id) || (next.get(id)?.strength ?? -1) >= strength) continue;
        next.set(id, { id, depth: from.depth + 1, strength, via: viaOf(from.id, tie) });
      }
    }
  }
  walk.frontier = [...next.values()].sort((a, b) => b.strength - a.strength);
  for (const each of walk.frontier) walk.reached.set(each.id, each);
}

async function readLinks({ tx }: Look, walk: Walk, room: number): Promise<Link[]> {
  const { direction, relations } = walk.web;
  const outward = (direction === "out") !== walk.backward;
  const ends = direction === "both" ? (["from_id", "to_id"] as const) : ([outward ? "from_id" : "to_id"] as const);
  const ids = walk.frontier.map(({ id }) => id);
  // A link back to where the walk came from takes no room.
  const most = room + ids.length;
  const links: Link[] = [];
  for (const end of ends) links.push(...(await linksAt(tx, end, ids, relations, most + 1)));
  walk.truncated ||= links.length > most;
  return links.sort((a, b) => b.stated - a.stated).slice(0, most);
}

/** The lessons that share a node with the frontier, those of the rarest nodes first. */
async function readSharers({ tx }: Look, walk: Walk, ground: Ground, room: number): Promise<Member[]> {
  const { web, frontier, crossed } = walk;
  const ahead = frontier
    .flatMap(({ id }) => web.graph.neighbors(id))
    .filter((vertex) => !isLesson(web, vertex) && !crossed.has(vertex));
  // A node that was seen no more often than it has lessons in the web has no others.
  const nodes = (await nodeFrequencies(tx, ahead))
    .filter(({ id, frequency }) => frequency > web.graph.degree(id))
    .sort((a, b) => a.frequency - b.frequency);
  const busy = nodes.filter(({ frequency }) => frequency > BUSY);
  const quiet = nodes.slice(0, nodes.length - busy.length);
  const groups = [quiet, ...busy.slice(0, MOST_BUSY_NODES).map((node) => [node])];
  walk.truncated ||= busy.length > MOST_BUSY_NODES;

  const found = new Map<string, Member>();
  for (const [at, group] of groups.entries()) {
    for (const type of web.types) {
      const ids = group.map(({ id }) => id).filter((id) => web.graph.getNodeAttribute(id, "type") === type);
      if (ids.length === 0) continue;
      const share = Math.max(0, Math.ceil((room - found.size) / (at === 0 ? 1 : groups.length - at)));
      const known = ids.reduce((sum, id) => sum + web.graph.degree(id), 0);
      const members = await membersOfNodes(tx, ground, type, ids, share + known + 1);
      const fresh = members.filter(({ id }) => !web.graph.hasNode(id));
      walk.truncated ||= fresh.length > share;
      for (const member of fresh.slice(0, share)) found.set(member.id, member);
    }
  }
  return [...found.values()];
}
