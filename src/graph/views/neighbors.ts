import { roundScore } from "../../lessons/present.js";
import { filterLessonIds } from "../../store/queries/listing.js";
import { frequencyOf } from "../adjacency.js";
import { pageOfLessons } from "../ranking.js";
import { byId, type Page, type ViewQuery } from "../view.js";
import { walkFrom } from "../walk.js";

const MAX_LESSONS_READ = 500;

export function neighbors(query: ViewQuery): Promise<Page> {
  return pageOfLessons(query, async () => {
    const { graph, reached, truncated } = await walkFrom(query, query.request.depth ?? 1, MAX_LESSONS_READ);
    const shown = await filterLessonIds(query.tx, query.filter, reached.keys());
    const ranked = [...reached.values()]
      .filter(({ id, depth }) => depth > 0 && shown.has(id))
      .sort(
        (a, b) =>
          b.strength - a.strength ||
          a.depth - b.depth ||
          frequencyOf(graph, b.id) - frequencyOf(graph, a.id) ||
          byId(a, b),
      );
    return { items: ranked.map(({ strength, ...place }) => ({ ...place, score: roundScore(strength) })), truncated };
  });
}
