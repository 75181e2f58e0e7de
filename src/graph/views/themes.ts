import louvainModule from "graphology-communities-louvain";
import { connectedComponents } from "graphology-components";
import { shortenText } from "../../lessons/present.js";
import { briefText } from "../../render/lesson.js";
import { groupBy, sum } from "../../runtime/arrays.js";
import { linksAtEnd, mostFrequentWalkLessons } from "../../store/queries/walk.js";
import {
  addLessons,
  addLinks,
  frequencyOf,
  isLesson,
  type LessonGraph,
  newAdjacency,
  strengthTo,
} from "../adjacency.js";
import { pageOfLessons, pageOfRanking } from "../ranking.js";
import { briefsById, byId, type Page, showRanked, type ViewQuery } from "../view.js";

// The package declares a default export, but is the function itself.
const louvain = louvainModule as unknown as typeof louvainModule.default;

const MAX_LESSONS = 20_000;
const MAX_LINKS = 100_000;
const MAX_MEMBERS_SHOWN = 3;
/** At the usual 1, the two ends of a bridge between small themes can make a theme of their own. */
const RESOLUTION = 0.7;

/** The number of the community that each vertex is in. */
type Communities = Record<string, number>;

interface Theme {
  /** Its central lesson. */
  id: string;
  /** The most central first. */
  members: string[];
  frequency: number;
  component: number;
  component_size: number;
}

/** The themes, largest first or, given an `id`, the lessons of that lesson's theme. */
export async function themes(query: ViewQuery): Promise<Page> {
  const { tx, request } = query;
  if (request.id) {
    return pageOfLessons(query, async () => {
      const { id } = await query.lesson("id");
      const { items: all, truncated } = await findThemes(query);
      const members = all.find((theme) => theme.members.includes(id))?.members ?? [];
      return { items: members.map((member) => ({ id: member })), truncated };
    });
  }

  const { items, ...page } = await pageOfRanking(query, () => findThemes(query));
  const ids = items.flatMap(({ members }) => members.slice(0, MAX_MEMBERS_SHOWN + 1));
  const briefs = await briefsById(tx, ids);
  const shown = items.flatMap(({ id, members, ...counts }) => {
    const central = briefs.get(id);
    if (!central) return [];
    const [action, feedback] = [shortenText(central.action, 80), shortenText(central.feedback, 80)];
    const name = briefText({ ...central, action, feedback });
    const others = members.slice(1, MAX_MEMBERS_SHOWN + 1).flatMap((member) => briefs.get(member) ?? []);
    return { id, name, size: members.length, ...counts, members: others };
  });
  const centrals = shown.map(({ id }) => ({ id }));
  return { themes: shown, lessons: await showRanked(tx, centrals), ...page };
}

async function findThemes(query: ViewQuery): Promise<{ items: Theme[]; components: number; truncated: boolean }> {
  const { tx, request, filter, now } = query;
  const adjacency = newAdjacency({ relation: request.relation });
  const { graph } = adjacency;
  const found = await mostFrequentWalkLessons(tx, filter, MAX_LESSONS + 1);
  // By id, since the order decides ties, and a repeat should not.
  const members = found.slice(0, MAX_LESSONS).sort(byId);
  await addLessons(tx, adjacency, members, true);
  const ids = members.map(({ id }) => id);
  const links = await linksAtEnd(tx, "from_id", ids, adjacency.relations, MAX_LINKS);
  addLinks(adjacency, links, now);

  const communities = louvain(graph, { getEdgeWeight: "strength", randomWalk: false, resolution: RESOLUTION });
  reassignStrays(graph, ids, communities);
  const components = connectedComponents(graph)
    .map((vertices) => vertices.filter((vertex) => isLesson(graph, vertex)))
    .sort((a, b) => b.length - a.length);
  const items = components.flatMap((lessons, index) =>
    [...groupBy(lessons, (id) => communities[id]).values()].map((group) => ({
      ...themeOf(graph, group, communities),
      component: index + 1,
      component_size: lessons.length,
    })),
  );
  return {
    items: items.sort((a, b) => b.members.length - a.members.length || b.frequency - a.frequency || byId(a, b)),
    components: components.length,
    truncated: found.length > MAX_LESSONS || links.length === MAX_LINKS,
  };
}

/** Moves each lesson to the community that it is most tied to. Louvain moves whole groups, which can strand one. */
function reassignStrays(graph: LessonGraph, lessons: readonly string[], communities: Communities): void {
  for (const id of lessons) {
    const pulls = new Map([[communities[id] as number, 0]]);
    graph.forEachEdge(id, (key, { strength }) => {
      const community = communities[graph.opposite(id, key)] as number;
      pulls.set(community, (pulls.get(community) ?? 0) + strength);
    });
    [communities[id]] = [...pulls].reduce((best, each) => (each[1] > best[1] ? each : best));
  }
}

/** A lesson is as central as its edges within the theme are strong. Of equals, the most repeated leads. */
function themeOf(graph: LessonGraph, lessons: string[], communities: Communities) {
  const edgeStrengths = (id: string): number[] =>
    graph.mapEdges(id, (key, edge) => {
      const other = graph.opposite(id, key);
      return communities[other] === communities[id] ? Math.round(1e6 * strengthTo(graph, other, edge)) : 0;
    });
  const ranked = lessons
    .map((id) => ({ id, centrality: sum(edgeStrengths(id)), frequency: frequencyOf(graph, id) }))
    .sort((a, b) => b.centrality - a.centrality || b.frequency - a.frequency || byId(a, b));
  const members = ranked.map(({ id }) => id);
  return { id: members[0] as string, members, frequency: sum(ranked.map(({ frequency }) => frequency)) };
}
