import { DirectedGraph } from "graphology";
import { stronglyConnectedComponents } from "graphology-components";
import { bfsFromNode } from "graphology-traversal";
import { RELATIONS } from "../../schemas/vocabulary.js";
import { linksReachableFrom, walkLessonsById } from "../../store/queries/walk.js";
import { pageOfRanking } from "../ranking.js";
import { briefsById, type Page, type RankedLesson, showRanked, type ViewQuery } from "../view.js";

const MAX_LINKS = 1000;
const MAX_ROOT_CAUSES = 10;

/** Follows one relation from a lesson, through archived lessons too: a prune does not change what caused what. */
export async function lineage(query: ViewQuery): Promise<Page> {
  const { tx, request, filter } = query;
  const { items, roots, ...page } = await pageOfRanking(query, async () => {
    const start = (await query.lesson("id")).id;
    const relation = RELATIONS.find((each) => each === request.relation) ?? "caused_by";
    const { direction = "out", depth: maxDepth = MAX_LINKS } = request;
    const ends = direction === "in" ? (["to_id", "from_id"] as const) : (["from_id", "to_id"] as const);
    const links = await linksReachableFrom(tx, start, relation, ends, MAX_LINKS + 1);
    const ids = [start, ...links.map(({ far }) => far)];

    const graph = new DirectedGraph();
    for (const { id } of await walkLessonsById(tx, { projects: filter.projects, archived: true }, ids))
      graph.addNode(id);
    for (const { near, far } of links) if (graph.hasNode(near) && graph.hasNode(far)) graph.mergeEdge(near, far);

    const placed = new Map<string, RankedLesson>();
    bfsFromNode(graph, start, (id, _, depth) => {
      const from = graph.findInNeighbor(id, (other) => placed.get(other)?.depth === depth - 1);
      placed.set(id, { id, depth, ...(from && { via: { from, relation, direction } }) });
      return depth >= maxDepth;
    });
    const truncated = links.length > MAX_LINKS;
    // Where the reading stopped short, a lesson with no link onward may only seem to have none.
    const lastRead = placed.get(links.at(-1)?.near ?? "")?.depth ?? maxDepth;
    const isRoot = ({ id, depth = 0 }: RankedLesson): boolean =>
      graph.outDegree(id) === 0 && (!truncated || depth < lastRead);
    const items = [...placed.values()];
    return {
      items,
      roots: items.filter(isRoot).map(({ id }) => id),
      cycle: stronglyConnectedComponents(graph).some(
        (component) => component.length > 1 && component.some((id) => placed.has(id)),
      ),
      truncated,
    };
  });
  const causes = request.direction !== "in" && (request.relation ?? "caused_by") === "caused_by";
  return {
    lessons: await showRanked(tx, items),
    ...(causes && { root_causes: [...(await briefsById(tx, roots.slice(0, MAX_ROOT_CAUSES))).values()] }),
    ...page,
  };
}
