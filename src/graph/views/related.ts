import { DirectedGraph } from "graphology";
import pagerankModule from "graphology-metrics/centrality/pagerank.js";
import { sum } from "../../runtime/arrays.js";
import { filterLessonIds } from "../../store/queries/listing.js";
import { isLesson, type LessonGraph, strengthTo } from "../adjacency.js";
import { pageOfLessons } from "../ranking.js";
import { byId, type Page, type ViewQuery } from "../view.js";
import { walkFrom } from "../walk.js";

// The package declares a default export, but is the function itself.
const pagerank = pagerankModule as unknown as typeof pagerankModule.default;

const DEFAULT_DEPTH = 3;
const MAX_LESSONS_READ = 250;
const RESTART_PROBABILITY = 0.25;

export function related(query: ViewQuery): Promise<Page> {
  return pageOfLessons(query, async () => {
    const { graph, reached, truncated } = await walkFrom(query, query.request.depth ?? DEFAULT_DEPTH, MAX_LESSONS_READ);
    const [start = "", ...others] = reached.keys();
    const ranks = personalizedPageRank(graph, start);
    const shown = await filterLessonIds(query.tx, query.filter, others);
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
function personalizedPageRank(graph: LessonGraph, start: string): Record<string, number> {
  const transitions = new DirectedGraph<object, { weight: number }>();
  const leadsOn = (vertex: string): boolean => isLesson(graph, vertex) || graph.degree(vertex) > 1;
  const vertices = graph.filterNodes(leadsOn);
  for (const vertex of vertices) transitions.addNode(vertex);
  for (const from of vertices) {
    const ways = graph
      .mapOutboundEdges(from, (key, edge) => ({ to: graph.opposite(from, key), edge }))
      .filter(({ to }) => leadsOn(to))
      .map(({ to, edge }) => ({ to, weight: strengthTo(graph, to, edge) }));
    const total = sum(ways.map(({ weight }) => weight));
    let back = total > 0 ? RESTART_PROBABILITY : 1;
    for (const { to, weight } of total > 0 ? ways : []) {
      const probability = ((1 - RESTART_PROBABILITY) * weight) / total;
      if (to === start) back += probability;
      else transitions.addEdge(from, to, { weight: probability });
    }
    transitions.addEdge(from, start, { weight: back });
  }
  return pagerank(transitions, { getEdgeWeight: "weight", alpha: 1, tolerance: 1e-9, maxIterations: 200 });
}
