import { randomInt } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Store } from "../store/store.js";
import { type Page, type PagePosition, type RankedLesson, showRanked, type ViewQuery } from "./view.js";

/** All that a view found, in order. It holds ids and numbers only, so that no purged text outlives a purge here. */
interface Ranking {
  items: readonly { id: string }[];
}

type LessonRanking = Page & { items: RankedLesson[] };

const caches = new WeakMap<Store, LRUCache<string, Ranking>>();

/**
 * One page of a ranking. Any write can reorder one, so it is cached for its later pages. If it is not in the cache, as
 * in another process, it is computed again and continued after the last lesson of the previous page.
 */
export async function pageOfRanking<Ranked extends Ranking>(
  { context, request, filter, from, limit }: ViewQuery,
  rank: () => Promise<Ranked>,
): Promise<Ranked & { total: number; next: PagePosition | undefined }> {
  const rankings = caches.get(context.store) ?? new LRUCache<string, Ranking>({ max: 32, ttl: 600_000 });
  caches.set(context.store, rankings);

  const [rankingId = randomInt(2 ** 40), offset = 0, lastId] = from ?? [];
  const key = JSON.stringify([rankingId, { ...request, cursor: undefined, limit: undefined }, filter]);
  const ranking = (rankings.get(key) as Ranked | undefined) ?? (await rank());
  const start = ranking.items.findIndex((item) => item.id === lastId) + 1 || offset;
  const items = ranking.items.slice(start, start + limit);
  const more = start + limit < ranking.items.length;
  if (more) rankings.set(key, ranking);
  const next: PagePosition | undefined = more ? [rankingId, start + limit, items.at(-1)?.id] : undefined;
  return { ...ranking, items, total: ranking.items.length, next };
}

/** `pageOfRanking` for a ranking of lessons, with the page's lessons ready for the reply. */
export async function pageOfLessons(query: ViewQuery, rank: () => Promise<LessonRanking>): Promise<Page> {
  const { items, ...page } = await pageOfRanking(query, rank);
  return { lessons: await showRanked(query.tx, items), ...page };
}
