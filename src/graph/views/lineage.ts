import { DirectedGraph } from "graphology";
import { stronglyConnectedComponents } from "graphology-components";
import { bfsFromNode } from "graphology-traversal";
import { RELATIONS } from "../../schemas/vocabulary.js";
import { linksOnward, membersById } from "../../store/queries/joins.js";
import { pageOf } from "../ranking.js";
import { briefsById, type Look, type Page, type Placed, showPlaced } from "../view.js";

const MOST_LINKS = 1000;
const MOST_ROOTS = 10;

/** It passes through archived lessons too: a prune does not change what caused what. */
export async function lineage(look: Look): Promise<Page> {
  const { tx, request, filter } = look;
  const { items, roots, ...page } = await pageOf(look, async () => {
    const start = (await look.lesson("id")).id;
    const relation = RELATIONS.find((each) => each === request.relation) ?? "caused_by";
    const { direction = "out", depth: deepest = MOST_LINKS } = request;
    const ends = direction === "in" ? (["to_id", "from_id"] as const) : (["from_id", "to_id"] as const);
    const links = await linksOnward(tx, start, relation, ends, MOST_LINKS + 1);
    const ids = [start, ...links.map(({ far }) => far)];

    const graph = new DirectedGraph();
    for (const { id } of await membersById(tx, { projects: filter.projects, archived: true }, ids)) graph.addNode(id);
    for (const { near, far } of links) if (graph.hasNode(near) && graph.hasNode(far)) graph.mergeEdge(near, far);

    const placed = new Map<string, Placed>();
    bfsFromNode(graph, start, (id, _, depth) => {
      const from = graph.findInNeighbor(id, (other) => placed.get(other)?.depth === depth - 1);
      placed.set(id, { id, depth, ...(from && { via: { from, relation, direction } }) });
      return depth >= deepest;
    });
    const cut = links.length > MOST_LINKS;
    // Where the reading stopped short, a lesson with no link onward may only seem to have none.
    const lastRead = placed.get(links.at(-1)?.near ?? "")?.depth ?? deepest;
    const isRoot = ({ id, depth = 0 }: Placed): boolean => graph.outDegree(id) === 0 && (!cut || depth < lastRead);
    const items = [...placed.values()];
    return {
      items,
      roots: items.filter(isRoot).map(({ id }) => id),
      cycle: stronglyConnectedComponents(graph).some(
        (circle) => circle.length > 1 && circle.some((id) => placed.has(id)),
      ),
      truncated: cut,
    };
  });
  const causes = request.direction !== "in" && (request.relation ?? "caused_by") === "caused_by";
  return {
    lessons: await showPlaced(tx, items),
    ...(causes && { root_causes: [...(await briefsById(tx, roots.slice(0, MOST_ROOTS))).values()] }),
    ...page,
  };
}
