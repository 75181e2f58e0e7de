import type { Vector } from "../../embedding/vector.js";
import { createKernel, GROUP_SIZE, type Kernel } from "./sketch-kernel.js";
import { type Sketch, VECTORS_PER_SKETCH, wordsFor } from "./vector-sketch.js";

/** An estimated cosine errs by about 0.65 / √(the vectors' length), so this is three times the usual error. */
const MARGIN = 2;

/** A sketch whose bits are in the order in which the kernel reads them. */
export type SearchableSketch = Omit<Sketch, "bits"> & { groupedBits: Uint8Array };

/** Reorders the sketch's bits in place. */
export function makeSearchable({ ids, mean, scales, bits }: Sketch): SearchableSketch {
  const groupedBits = new Uint8Array(bits.buffer, bits.byteOffset, bits.byteLength);
  const byVector = groupedBits.slice();
  const bytes = byVector.length / VECTORS_PER_SKETCH;
  for (let row = 0; row < VECTORS_PER_SKETCH; row++) {
    const first = (row - (row % GROUP_SIZE)) * bytes + (row % GROUP_SIZE);
    for (let at = 0; at < bytes; at++) groupedBits[first + at * GROUP_SIZE] = byVector[row * bytes + at] as number;
  }
  return { ids, mean, scales, groupedBits };
}

/**
 * The ids of the vectors that may be among the `count` nearest to a query: those whose estimated cosine comes close to
 * the last of them, up to `max`. Gives `undefined` where WebAssembly cannot run, as under `node --jitless`.
 */
export function shortlist(
  sketches: readonly SearchableSketch[],
  query: Vector,
  count: number,
  max: number,
): number[] | undefined {
  if (sketches.length === 0) return [];
  const kernel = kernelFor(query.length);
  if (!kernel) return undefined;
  const units = loadQuery(kernel, query);
  const margin = MARGIN / Math.sqrt(query.length);
  const found: Found = { ids: [], cosines: [], floor: Number.NEGATIVE_INFINITY };
  const trim = (): void => {
    const sorted = new Float64Array(found.cosines).sort();
    const highest = (place: number): number => sorted.at(-place) ?? Number.NEGATIVE_INFINITY;
    raiseFloor(found, Math.max(highest(count) - margin, highest(max)));
  };
  let trimAt = 2 * count;
  for (const sketch of sketches) {
    estimate(kernel, units, sketch, found);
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

function estimate(kernel: Kernel, { step, lowest }: SumUnits, sketch: SearchableSketch, found: Found): void {
  kernel.mean.set(sketch.mean);
  kernel.bits.set(sketch.groupedBits);
  for (let group = 0; group < VECTORS_PER_SKETCH / GROUP_SIZE; group++) kernel.sumGroup(group);
  const meanCosine = kernel.dotWithMean();
  const { sums } = kernel;
  const { ids, scales } = sketch;
  const { floor } = found;
  for (let row = 0; row < VECTORS_PER_SKETCH; row++) {
    const cosine = meanCosine + (scales[row] as number) * (lowest + step * (sums[row] as number));
    if (cosine <= floor) continue;
    found.ids.push(ids[row] as number);
    found.cosines.push(cosine);
  }
}

/** A kernel's sum stands for `lowest + step × sum`: the query's numbers, each added for a 1 and subtracted for a 0. */
interface SumUnits {
  lowest: number;
  step: number;
}

/** Fills the kernel's tables. Their entries are small whole numbers, since two must fit in a byte, and all in a sum. */
function loadQuery({ query, tables }: Kernel, vector: Vector): SumUnits {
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

const kernels = new Map<number, Kernel | undefined>();

function kernelFor(length: number): Kernel | undefined {
  if (!kernels.has(length)) {
    try {
      kernels.set(length, createKernel(VECTORS_PER_SKETCH, 4 * wordsFor(length)));
    } catch {
      kernels.set(length, undefined);
    }
  }
  return kernels.get(length);
}
