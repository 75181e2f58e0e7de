import louvainModule from "graphology-communities-louvain";
import { connectedComponents } from "graphology-components";
import { groupBy, sum } from "../../lessons/arrays.js";
import { shorten } from "../../lessons/present.js";
import { linksAt, mostFrequentMembers } from "../../store/queries/joins.js";
import { addLessons, addLinks, frequencyOf, isLesson, newWeb, strengthTo, type Web } from "../adjacency.js";
import { pageOf, pageOfLessons } from "../ranking.js";
import { briefsById, byId, type Look, type Page, showPlaced } from "../view.js";

// The package declares a default export, but is the function itself.
const louvain = louvainModule as unknown as typeof louvainModule.default;

const MOST_LESSONS = 20_000;
const MOST_LINKS = 100_000;
const MEMBERS_SHOWN = 3;
/** At the usual 1, the two ends of a bridge between small themes can make a theme of their own. */
const RESOLUTION = 0.7;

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
export async function themes(look: Look): Promise<Page> {
  const { tx, request } = look;
  if (request.id) {
    return pageOfLessons(look, async () => {
      const { id } = await look.lesson("id");
      const { items: all, truncated } = await findThemes(look);
      const members = all.find((theme) => theme.members.includes(id))?.members ?? [];
      return { items: members.map((member) => ({ id: member })), truncated };
    });
  }

  const { items, ...page } = await pageOf(look, () => findThemes(look));
  const ids = items.flatMap(({ members }) => members.slice(0, MEMBERS_SHOWN + 1));
  const briefs = await briefsById(tx, ids);
  const shown = items.flatMap(({ id, members, ...counts }) => {
    const central = briefs.get(id);
    if (!central) return [];
    const name = `${shorten(central.action, 80)} → ${shorten(central.feedback, 80)}`.replace(/\s+/g, " ");
    const others = members.slice(1, MEMBERS_SHOWN + 1).flatMap((member) => briefs.get(member) ?? []);
    return { id, name, size: members.length, ...counts, members: others };
  });
  const centrals = shown.map(({ id }) => ({ id }));
  return { themes: shown, lessons: await showPlaced(tx, centrals), ...page };
}

async function findThemes(look: Look): Promise<{ items: Theme[]; components: number; truncated: boolean }> {
  const { tx, request, filter, now } = look;
  const web = newWeb({ relation: request.relation });
  const found = await mostFrequentMembers(tx, filter, MOST_LESSONS + 1);
  // By id, since the order decides ties, and a repeat should not.
  const members = found.slice(0, MOST_LESSONS).sort(byId);
  await addLessons(tx, web, members, true);
  const ids = members.map(({ id }) => id);
  const links = await linksAt(tx, "from_id", ids, web.relations, MOST_LINKS);
  addLinks(web, links, now);

  const communities = louvain(web.graph, { getEdgeWeight: "strength", randomWalk: false, resolution: RESOLUTION });
  reseat(web, ids, communities);
  const components = connectedComponents(web.graph)
    .map((vertices) => vertices.filter((vertex) => isLesson(web, vertex)))
    .sort((a, b) => b.length - a.length);
  const items = components.flatMap((lessons, index) =>
    [...groupBy(lessons, (id) => communities[id]).values()].map((group) => ({
      ...themeOf(web, group, communities),
      component: index + 1,
      component_size: lessons.length,
    })),
  );
  return {
    items: items.sort((a, b) => b.members.length - a.members.length || b.frequency - a.frequency || byId(a, b)),
    components: components.length,
    truncated: found.length > MOST_LESSONS || links.length === MOST_LINKS,
  };
}

/** Louvain moves whole groups in its later rounds, which can strand a lesson away from where it is tied most. */
function reseat({ graph }: Web, lessons: readonly string[], communities: Record<string, number>): void {
  for (const id of lessons) {
    const pulls = new Map([[communities[id] as number, 0]]);
    graph.forEachEdge(id, (edge, { strength }) => {
      const community = communities[graph.opposite(id, edge)] as number;
      pulls.set(community, (pulls.get(community) ?? 0) + strength);
    });
    [communities[id]] = [...pulls].reduce((best, each) => (each[1] > best[1] ? each : best));
  }
}

/** A lesson is as central as its ties within the theme are strong. Of equals, the most repeated leads. */
function themeOf(
  web: Web,
  lessons: string[],
  communities: Record<string, number>,
): Pick<Theme, "id" | "members" | "frequency"> {
  const tiesWithinTheme = (id: string): number[] =>
    web.graph.mapEdges(id, (edge, tie) => {
      const other = web.graph.opposite(id, edge);
      return communities[other] === communities[id] ? Math.round(1e6 * strengthTo(web, other, tie)) : 0;
    });
  const ranked = lessons
    .map((id) => ({ id, centrality: sum(tiesWithinTheme(id)), frequency: frequencyOf(web, id) }))
    .sort((a, b) => b.centrality - a.centrality || b.frequency - a.frequency || byId(a, b));
  const members = ranked.map(({ id }) => id);
  return { id: members[0] as string, members, frequency: sum(ranked.map(({ frequency }) => frequency)) };
}
