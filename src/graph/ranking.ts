import { randomInt } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Store } from "../store/store.js";
import { type Look, type Page, type Placed, type Position, showPlaced } from "./view.js";

/** All that a view found, in order. It holds ids and numbers only, so that no purged text outlives a purge here. */
interface Ranking {
  items: readonly { id: string }[];
}

const kept = new WeakMap<Store, LRUCache<string, Ranking>>();

/**
 * One page of a ranking. Any write can reorder one, so it is kept for its later pages. Where it is gone, as in another
 * process, it is made anew and taken up after the last lesson given.
 */
export async function pageOf<Ranked extends Ranking>(
  { context, request, filter, from, limit }: Look,
  rank: () => Promise<Ranked>,
): Promise<Omit<Ranked, "items"> & { items: Ranked["items"][number][]; total: number; next: Position | undefined }> {
  const rankings = kept.get(context.store) ?? new LRUCache<string, Ranking>({ max: 32, ttl: 600_000 });
  kept.set(context.store, rankings);

  const [name = randomInt(2 ** 40), given = 0, last] = from ?? [];
  const key = JSON.stringify([name, { ...request, cursor: undefined, limit: undefined }, filter]);
  const ranking = (rankings.get(key) as Ranked | undefined) ?? (await rank());
  const start = ranking.items.findIndex((item) => item.id === last) + 1 || given;
  const items = ranking.items.slice(start, start + limit);
  const more = start + limit < ranking.items.length;
  if (more) rankings.set(key, ranking);
  const next: Position | undefined = more ? [name, start + limit, items.at(-1)?.id] : undefined;
  return { ...ranking, items, total: ranking.items.length, next };
}

/** `pageOf` for a ranking of lessons, with the page's lessons ready for the reply. */
export async function pageOfLessons(look: Look, rank: () => Promise<Page & { items: Placed[] }>): Promise<Page> {
  const { items, ...page } = await pageOf(look, rank);
  return { lessons: await showPlaced(look.tx, items), ...page };
}
