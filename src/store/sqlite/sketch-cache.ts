import { sql } from "kysely";
import { cachedQuery } from "../queries/query-cache.js";
import { matchesWordingFilter } from "../queries/scope.js";
import type { Tx, WordingFilter } from "../store.js";
import { LoadedSketches } from "./loaded-sketches.js";
import { decodeSketch } from "./vector-sketch.js";

/** Enough for about 400,000 lessons with the local model. */
const MAX_CACHED_BYTES = 80 << 20;
/** Sketches are read in pages, so that they are not all in memory twice. */
const SKETCHES_PER_PAGE = 128;

const listSketches = cachedQuery(
  (tx, filter: WordingFilter) =>
    sql<{ ids: string }>`select json_group_array(id) as ids from sketches where ${matchesWordingFilter(tx, filter)}`,
);

const selectSketches = cachedQuery(
  (_, ids: string) =>
    sql<{
      id: number;
      sketch: Buffer;
    }>`select id, sketch from sketches where id in (select value from json_each(${ids}))`,
);

/** The sketches that pass a filter. `loaded` is absent if there are none, or if WebAssembly cannot run. */
export interface FoundSketches {
  count: number;
  loaded?: LoadedSketches;
  addresses: number[];
}

export type FindSketches = (tx: Tx, filter: WordingFilter, length: number) => Promise<FoundSketches>;

/** For one connection. What it gives holds until its next call. */
export function createSketchCache(maxBytes = MAX_CACHED_BYTES): FindSketches {
  /** `addresses` are by the sketches' ids, the least recently used first. */
  let cache: { length: number; loaded: LoadedSketches | undefined; addresses: Map<number, number> } | undefined;
  /** One recall after another has the same thousands of sketches, and need not look each up again. */
  let last: { list: string; found: FoundSketches } | undefined;

  return async (tx, filter, length) => {
    const list = (await listSketches(tx, filter))[0]?.ids ?? "[]";
    if (list === "[]") return { count: 0, addresses: [] };
    if (cache?.length !== length)
      [cache, last] = [{ length, loaded: tryToCreate(length), addresses: new Map() }, undefined];
    if (last?.list === list) return last.found;

    last = undefined;
    const ids: number[] = JSON.parse(list);
    const { loaded, addresses } = cache;
    if (!loaded) return { count: ids.length, addresses: [] };
    await loadMissing(tx, loaded, addresses, ids, length);
    const used = markAsUsed(addresses, ids);
    const maxCached = Math.max(used.length, maxBytes / loaded.offsets.end);
    for (const [id, address] of addresses) {
      if (addresses.size <= maxCached) break;
      addresses.delete(id);
      loaded.remove(address);
    }
    last = { list, found: { count: used.length, loaded, addresses: used } };
    return last.found;
  };
}

function tryToCreate(length: number): LoadedSketches | undefined {
  try {
    return new LoadedSketches(length);
  } catch {
    return undefined;
  }
}

async function loadMissing(
  tx: Tx,
  loaded: LoadedSketches,
  addresses: Map<number, number>,
  ids: number[],
  length: number,
): Promise<void> {
  const missing = ids.filter((id) => !addresses.has(id));
  while (missing.length > 0) {
    for (const row of await selectSketches(tx, JSON.stringify(missing.splice(0, SKETCHES_PER_PAGE)))) {
      const sketch = decodeSketch(row.sketch, length);
      if (sketch) addresses.set(row.id, loaded.add(sketch));
    }
  }
}

/** Moves some sketches to the end of the map, and gives their addresses. */
function markAsUsed(addresses: Map<number, number>, ids: number[]): number[] {
  return ids.flatMap((id) => {
    const address = addresses.get(id);
    if (address === undefined) return [];
    addresses.delete(id);
    addresses.set(id, address);
    return address;
  });
}
