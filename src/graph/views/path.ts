import { dijkstra } from "graphology-shortest-path";
import { type EdgeAttributes, isLesson, type LessonGraph, newAdjacency, viaOf } from "../adjacency.js";
import { pageOfLessons } from "../ranking.js";
import type { Page, RankedLesson, ViewQuery } from "../view.js";
import { MAX_DEPTH, startWalk, takeStep, type Walk } from "../walk.js";

/** How many lessons may be read in all, and in one step. */
const MAX_LESSONS_READ = 1200;
const MAX_LESSONS_PER_STEP = 400;

export function path(query: ViewQuery): Promise<Page> {
  return pageOfLessons(query, async () => {
    const adjacency = newAdjacency(query.request);
    const [first, last] = [await query.lesson("id"), await query.lesson("other_id")];
    const ends = [await startWalk(query, adjacency, first), await startWalk(query, adjacency, last, true)] as const;
    const depth = Math.min(query.request.depth ?? MAX_DEPTH, MAX_DEPTH);

    // Walks from both ends, the smaller frontier first. The two can meet in a hub's node without reading its lessons.
    for (let taken = 0; ; taken++) {
      const items = haveMet(...ends) ? shortestPath(adjacency.graph, first.id, last.id) : [];
      const truncated = ends.some((end) => end.truncated);
      if (items.length > 0 && items.length <= depth + 1) return { items, found: true, truncated };
      const [narrower] = ends
        .filter((end) => end.frontier.length > 0)
        .sort((a, b) => a.frontier.length - b.frontier.length);
      // One end has reached all that it can, so there is certainly no path.
      if (ends.some((end) => end.frontier.length === 0 && !end.truncated)) return { items: [], found: false };
      const maxLessons = Math.min(MAX_LESSONS_PER_STEP, MAX_LESSONS_READ - ends[0].reached.size - ends[1].reached.size);
      if (!narrower || maxLessons <= 0 || taken >= depth)
        return { items: [], found: false, truncated: truncated || maxLessons <= 0 || taken >= MAX_DEPTH };
      await takeStep(narrower, maxLessons);
    }
  });
}

function haveMet(one: Walk, other: Walk): boolean {
  const { graph } = one;
  const usedByOther = (node: string): boolean => graph.someNeighbor(node, (id) => other.reached.has(id));
  const ids = [...one.reached.keys()];
  if (ids.some((id) => other.reached.has(id))) return true;
  const vertices = new Set(ids.flatMap((id) => graph.neighbors(id)));
  return [...vertices].some((vertex) => !isLesson(graph, vertex) && usedByOther(vertex));
}

function shortestPath(graph: LessonGraph, first: string, last: string): RankedLesson[] {
  // Going through a node takes two edges and is one step. Strength only decides between paths of one length.
  const cost = (_: string, edge: EdgeAttributes): number => (edge.source ? 1 : 0.5) * (1 + (1 - edge.strength) / 1000);
  const vertices = first === last ? [first] : dijkstra.bidirectional(graph, first, last, cost);
  const lessons = vertices.filter((vertex) => isLesson(graph, vertex));
  return lessons.map((id, depth) => {
    const from = lessons[depth - 1];
    if (!from) return { id, depth };
    return { id, depth, via: viaOf(from, graph.getEdgeAttributes(vertices[vertices.indexOf(id) - 1], id)) };
  });
}
