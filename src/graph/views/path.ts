import { dijkstra } from "graphology-shortest-path";
import { isLesson, newWeb, type Tie, viaOf, type Web } from "../adjacency.js";
import { pageOfLessons } from "../ranking.js";
import type { Look, Page, Placed } from "../view.js";
import { MAX_DEPTH, startWalk, step, type Walk } from "../walk.js";

/** How many lessons may be read in all, and in one step. */
const ROOM = 1200;
const ROOM_FOR_A_STEP = 400;

export function path(look: Look): Promise<Page> {
  return pageOfLessons(look, async () => {
    const web = newWeb(look.request);
    const [first, last] = [await look.lesson("id"), await look.lesson("other_id")];
    const ends = [await startWalk(look, web, first), await startWalk(look, web, last, true)] as const;
    const depth = Math.min(look.request.depth ?? MAX_DEPTH, MAX_DEPTH);

    // From both ends, the narrower first. They can meet in a hub's node without reading the hub.
    for (let taken = 0; ; taken++) {
      const items = meet(...ends) ? shortest(web, first.id, last.id) : [];
      const truncated = ends.some((end) => end.truncated);
      if (items.length > 0 && items.length <= depth + 1) return { items, found: true, truncated };
      const [narrower] = ends
        .filter((end) => end.frontier.length > 0)
        .sort((a, b) => a.frontier.length - b.frontier.length);
      const enclosed = ends.some((end) => end.frontier.length === 0 && !end.truncated);
      const room = Math.min(ROOM_FOR_A_STEP, ROOM - ends[0].reached.size - ends[1].reached.size);
      if (enclosed || !narrower || room <= 0 || taken >= depth)
        return { items: [], found: false, truncated: !enclosed && (truncated || room <= 0 || taken >= MAX_DEPTH) };
      await step(look, narrower, room);
    }
  });
}

function meet(one: Walk, other: Walk): boolean {
  const { web } = one;
  const usedByOther = (node: string): boolean => web.graph.someNeighbor(node, (id) => other.reached.has(id));
  const ids = [...one.reached.keys()];
  if (ids.some((id) => other.reached.has(id))) return true;
  const vertices = new Set(ids.flatMap((id) => web.graph.neighbors(id)));
  return [...vertices].some((vertex) => !isLesson(web, vertex) && usedByOther(vertex));
}

function shortest(web: Web, first: string, last: string): Placed[] {
  // Going through a node takes two edges and is one step. Strength only decides between paths of one length.
  const cost = (_: string, tie: Tie): number => (tie.source ? 1 : 0.5) * (1 + (1 - tie.strength) / 1000);
  const vertices = first === last ? [first] : dijkstra.bidirectional(web.graph, first, last, cost);
  const lessons = vertices.filter((vertex) => isLesson(web, vertex));
  return lessons.map((id, depth) => {
    const from = lessons[depth - 1];
    if (!from) return { id, depth };
    return { id, depth, via: viaOf(from, web.graph.getEdgeAttributes(vertices[vertices.indexOf(id) - 1], id)) };
  });
}
