import { dot, type Vector } from "../../embedding/vector.js";

/**
 * A block of vectors, quantised to one bit for each dimension: whether the value lies above the block's mean there.
 * Subtracting the mean matters for models whose vectors all point much the same way. This is a stored format, but it
 * can be rebuilt from the vectors.
 */
export interface Sketch {
  ids: Float64Array;
  mean: Float32Array;
  /** For each vector, the size of the step above or below the mean that one bit stands for. */
  scales: Float32Array;
  bits: Int32Array;
}

/** How many vectors one sketch holds. */
export const VECTORS_PER_SKETCH = 128;

const wordsFor = (length: number): number => Math.ceil(length / 32);

function viewAsSketch(buffer: ArrayBufferLike, length: number): Sketch {
  return {
    ids: new Float64Array(buffer, 0, VECTORS_PER_SKETCH),
    scales: new Float32Array(buffer, 8 * VECTORS_PER_SKETCH, VECTORS_PER_SKETCH),
    mean: new Float32Array(buffer, 12 * VECTORS_PER_SKETCH, length),
    bits: new Int32Array(buffer, 12 * VECTORS_PER_SKETCH + 4 * length),
  };
}

const bytesFor = (length: number): number =>
  12 * VECTORS_PER_SKETCH + 4 * length + 4 * VECTORS_PER_SKETCH * wordsFor(length);

/** Gives `undefined` if the bytes are not a sketch of vectors of that length. */
export function decodeSketch(bytes: Uint8Array, length: number): Sketch | undefined {
  return bytes.length === bytesFor(length) ? viewAsSketch(new Uint8Array(bytes).buffer, length) : undefined;
}

/** Takes exactly `VECTORS_PER_SKETCH` rows. */
export function encodeSketch(rows: readonly { id: number; vector: Vector }[]): Buffer {
  const length = rows[0]?.vector.length ?? 0;
  const buffer = new ArrayBuffer(bytesFor(length));
  const { ids, mean, scales, bits } = viewAsSketch(buffer, length);
  for (const { vector } of rows)
    for (let at = 0; at < length; at++) mean[at] = (mean[at] as number) + (vector[at] as number) / VECTORS_PER_SKETCH;

  for (const [row, { id, vector }] of rows.entries()) {
    let [squares, magnitudes] = [0, 0];
    for (let at = 0; at < length; at++) {
      const residual = (vector[at] as number) - (mean[at] as number);
      squares += residual * residual;
      magnitudes += Math.abs(residual);
      const word = row * wordsFor(length) + (at >> 5);
      if (residual > 0) bits[word] = (bits[word] as number) | (1 << (at & 31));
    }
    ids[row] = id;
    // With this scale the estimate is exact for a query that points the vector's own way.
    scales[row] = magnitudes > 0 ? squares / magnitudes : 0;
  }
  return Buffer.from(buffer);
}

/** The ids of the vectors whose estimated cosine with the query is highest. The query keeps its full precision. */
export function shortlist(sketches: readonly Sketch[], query: Vector, count: number): number[] {
  if (sketches.length === 0) return [];
  const [table, words] = [signedSums(query), wordsFor(query.length)];
  let best: { id: number; cosine: number }[] = [];
  let floor = Number.NEGATIVE_INFINITY;
  const trim = (): void => {
    best = best.sort((a, b) => b.cosine - a.cosine).slice(0, count);
    floor = best[count - 1]?.cosine ?? floor;
  };
  for (const { ids, mean, scales, bits } of sketches) {
    const meanCosine = dot(query, mean);
    for (let row = 0; row < VECTORS_PER_SKETCH; row++) {
      const cosine = meanCosine + (scales[row] as number) * signedSum(table, bits, row * words, words);
      if (cosine > floor) best.push({ id: ids[row] as number, cosine });
    }
    if (best.length > 2 * count) trim();
  }
  trim();
  return best.map(({ id }) => id);
}

/**
 * A lookup table. For each byte of a vector's bits and each of its 256 values, it holds the sum of the query's eight
 * numbers there, each added for a 1 and subtracted for a 0.
 */
function signedSums(query: Vector): Float32Array {
  const table = new Float32Array(wordsFor(query.length) * 4 * 256);
  for (let byte = 0; byte * 8 < query.length; byte++) {
    const [eight, from] = [query.subarray(byte * 8, byte * 8 + 8), byte * 256];
    table[from] = -eight.reduce((sum, value) => sum + value, 0);
    for (let bit = 0; bit < eight.length; bit++)
      for (let lower = 0; lower < 1 << bit; lower++)
        table[from + (1 << bit) + lower] = (table[from + lower] as number) + 2 * (eight[bit] as number);
  }
  return table;
}

function signedSum(table: Float32Array, bits: Int32Array, from: number, words: number): number {
  let sum = 0;
  for (let at = 0; at < words; at++) {
    const word = bits[from + at] as number;
    const base = at << 10;
    sum +=
      (table[base + (word & 255)] as number) +
      (table[base + 256 + ((word >> 8) & 255)] as number) +
      ((table[base + 512 + ((word >> 16) & 255)] as number) + (table[base + 768 + (word >>> 24)] as number));
  }
  return sum;
}
