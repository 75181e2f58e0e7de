import { rounded } from "../../lessons/present.js";
import { passing } from "../../store/queries/listing.js";
import { frequencyOf, newWeb } from "../adjacency.js";
import { pageOfLessons } from "../ranking.js";
import { byId, type Look, type Page } from "../view.js";
import { walkFrom } from "../walk.js";

const ROOM = 500;

export function neighbors(look: Look): Promise<Page> {
  return pageOfLessons(look, async () => {
    const { web, reached, truncated } = await walkFrom(look, newWeb(look.request), look.request.depth ?? 1, ROOM);
    const shown = await passing(look.tx, look.filter, reached.keys());
    const ranked = [...reached.values()]
      .filter(({ id, depth }) => depth > 0 && shown.has(id))
      .sort(
        (a, b) =>
          b.strength - a.strength || a.depth - b.depth || frequencyOf(web, b.id) - frequencyOf(web, a.id) || byId(a, b),
      );
    return { items: ranked.map(({ strength, ...place }) => ({ ...place, score: rounded(strength) })), truncated };
  });
}
