import { DirectedGraph } from "graphology";
import pagerankModule from "graphology-metrics/centrality/pagerank.js";
import { sum } from "../../lessons/arrays.js";
import { passing } from "../../store/queries/listing.js";
import { isLesson, newWeb, strengthTo, type Web } from "../adjacency.js";
import { pageOfLessons } from "../ranking.js";
import { byId, type Look, type Page } from "../view.js";
import { walkFrom } from "../walk.js";

// The package declares a default export, but is the function itself.
const pagerank = pagerankModule as unknown as typeof pagerankModule.default;

const DEPTH = 3;
const ROOM = 250;
const RESTART = 0.25;

export function related(look: Look): Promise<Page> {
  return pageOfLessons(look, async () => {
    const { web, reached, truncated } = await walkFrom(look, newWeb(look.request), look.request.depth ?? DEPTH, ROOM);
    const [start = "", ...others] = reached.keys();
    const ranks = personalRanks(web, start);
    const shown = await passing(look.tx, look.filter, others);
    const ranked = [...reached.values()]
      .filter(({ id }) => shown.has(id))
      .map(({ id, depth, via }) => ({ id, depth, via, score: Number((ranks[id] ?? 0).toPrecision(3)) }));
    return { items: ranked.sort((a, b) => b.score - a.score || a.depth - b.depth || byId(a, b)), truncated };
  });
}

/**
 * graphology's PageRank restarts anywhere. With that turned off (`alpha` 1), and an edge from every vertex back to the
 * start in its place, it is the personalised one.
 */
function personalRanks(web: Web, start: string): Record<string, number> {
  const { graph } = web;
  const chances = new DirectedGraph<object, { weight: number }>();
  const leadsOn = (vertex: string): boolean => isLesson(web, vertex) || graph.degree(vertex) > 1;
  const vertices = graph.filterNodes(leadsOn);
  for (const vertex of vertices) chances.addNode(vertex);
  for (const from of vertices) {
    const ways = graph
      .mapOutboundEdges(from, (edge, tie) => ({ to: graph.opposite(from, edge), tie }))
      .filter(({ to }) => leadsOn(to))
      .map(({ to, tie }) => ({ to, weight: strengthTo(web, to, tie) }));
    const total = sum(ways.map(({ weight }) => weight));
    let back = total > 0 ? RESTART : 1;
    for (const { to, weight } of total > 0 ? ways : []) {
      const chance = ((1 - RESTART) * weight) / total;
      if (to === start) back += chance;
      else chances.addEdge(from, to, { weight: chance });
    }
    chances.addEdge(from, start, { weight: back });
  }
  return pagerank(chances, { getEdgeWeight: "weight", alpha: 1, tolerance: 1e-9, maxIterations: 200 });
}
