import type { Vector } from "../../embedding/vector.js";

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

export const wordsFor = (length: number): number => Math.ceil(length / 32);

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
