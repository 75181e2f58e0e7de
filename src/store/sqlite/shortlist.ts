import type { Vector } from "../../embedding/vector.js";
import type { LoadedSketches } from "./loaded-sketches.js";
import { GROUP_SIZE } from "./sketch-kernel.js";
import { VECTORS_PER_SKETCH } from "./vector-sketch.js";

/** An estimated cosine errs by about 0.65 / √(the vectors' length), so this is three times the usual error. */
const MARGIN = 2;

/**
 * The ids of the vectors that may be among the `count` nearest to a query: those whose estimated cosine comes close to
 * the last of them, up to `max`. `addresses` are those of the sketches to search.
 */
export function shortlist(
  loaded: LoadedSketches,
  addresses: readonly number[],
  query: Vector,
  count: number,
  max: number,
): number[] {
  const units = loadQuery(loaded, query);
  const margin = MARGIN / Math.sqrt(query.length);
  const found: Found = { ids: [], cosines: [], floor: Number.NEGATIVE_INFINITY };
  const trim = (): void => {
    const sorted = new Float64Array(found.cosines).sort();
    const highest = (place: number): number => sorted.at(-place) ?? Number.NEGATIVE_INFINITY;
    raiseFloor(found, Math.max(highest(count) - margin, highest(max)));
  };
  let trimAt = 2 * count;
  for (const address of addresses) {
    estimate(loaded, units, address, found);
    if (found.ids.length < trimAt) continue;
    trim();
    trimAt = 2 * Math.max(count, found.ids.length);
  }
  trim();
  return found.ids;
}

/** The vectors so far whose estimated cosine is above `floor`. */
interface Found {
  ids: number[];
  cosines: number[];
  floor: number;
}

function raiseFloor(found: Found, floor: number): void {
  const { ids, cosines } = found;
  let kept = 0;
  for (let at = 0; at < ids.length; at++) {
    if ((cosines[at] as number) < floor) continue;
    ids[kept] = ids[at] as number;
    cosines[kept++] = cosines[at] as number;
  }
  ids.length = cosines.length = kept;
  found.floor = Math.max(found.floor, floor);
}

function estimate(loaded: LoadedSketches, { step, lowest }: SumUnits, address: number, found: Found): void {
  const { kernel, offsets, bytes, sums, views } = loaded;
  const { uint16, float32, float64 } = views;
  const meanCosine = kernel.dotWithQuery(address + offsets.mean);
  for (let row = 0; row < VECTORS_PER_SKETCH; row += GROUP_SIZE)
    kernel.sumGroup(address + offsets.bits + row * bytes, sums + 2 * row);

  const { floor } = found;
  // Below this sum no vector reaches the floor, even at the largest scale. That rules out most with one comparison.
  const maxScale = float32[(address + offsets.maxScale) >> 2] as number;
  const minSum = floor > meanCosine ? Math.min(0xffff, ((floor - meanCosine) / maxScale - lowest) / step) | 0 : 0;
  const [firstSum, firstScale, firstId] = [sums >> 1, (address + offsets.scales) >> 2, (address + offsets.ids) >> 3];
  for (let row = 0; row < VECTORS_PER_SKETCH; row++) {
    const sum = uint16[firstSum + row] as number;
    if (sum < minSum) continue;
    const cosine = meanCosine + (float32[firstScale + row] as number) * (lowest + step * sum);
    if (cosine <= floor) continue;
    found.ids.push(float64[firstId + row] as number);
    found.cosines.push(cosine);
  }
}

/** A kernel's sum stands for `lowest + step × sum`: the query's numbers, each added for a 1 and subtracted for a 0. */
interface SumUnits {
  lowest: number;
  step: number;
}

/** Fills the kernel's tables. Their entries are small whole numbers, since two must fit in a byte, and all in a sum. */
function loadQuery({ kernel: { memory, start }, bytes }: LoadedSketches, vector: Vector): SumUnits {
  const tables = new Uint8Array(memory.buffer, start.tables, 32 * bytes);
  const query = new Float32Array(memory.buffer, start.query, 8 * bytes);
  query.set(vector);
  const spans = new Float64Array(query.length / 4);
  for (let at = 0; at < query.length; at++) spans[at >> 2] = (spans[at >> 2] as number) + Math.abs(query[at] as number);
  const step = (2 * Math.max(...spans) || 1) / Math.min(127, Math.floor(0xffff / spans.length));
  for (let table = 0; table < spans.length; table++) fillTable(tables, table, query, step);
  return { lowest: -spans.reduce((sum, span) => sum + span), step };
}

/** For each value of four bits, the query's numbers there whose sign the bit has. */
function fillTable(tables: Uint8Array, table: number, query: Float32Array, step: number): void {
  for (let bits = 0; bits < 16; bits++) {
    let agreeing = 0;
    for (let bit = 0; bit < 4; bit++) {
      const value = query[4 * table + bit] as number;
      agreeing += Math.abs(value) + (2 * ((bits >> bit) & 1) - 1) * value;
    }
    tables[16 * table + bits] = agreeing / step + 0.5;
  }
}
