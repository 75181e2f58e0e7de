import type { Vector } from "../../embedding/vector.js";

/**
 * Each number of a vector gives one bit for each of these thresholds: whether it lies above. They are multiples of the
 * usual size of a number in a vector of unit length. Two vectors differ in fewer bits the nearer they are.
 */
const THRESHOLDS = [-0.8, 0, 0.8];
/** The most that sqlite-vec takes. Of a very long vector, only the first numbers are used. */
const MAX_BITS = 8192;

/** How many bits stand for a vector of some length. sqlite-vec compares multiples of 64 fastest. */
export const bitCount = (length: number): number =>
  Math.min(MAX_BITS, 64 * Math.ceil((length * THRESHOLDS.length) / 64));

/** The coarse copy of a vector that the index holds. This is a stored format, but it can be rebuilt from the vectors. */
export function toBits(vector: Vector): Buffer {
  const bits = Buffer.alloc(bitCount(vector.length) / 8);
  const scale = Math.sqrt(vector.length);
  let at = 0;
  for (const value of vector.subarray(0, Math.floor(MAX_BITS / THRESHOLDS.length))) {
    for (const threshold of THRESHOLDS) {
      if (value * scale > threshold) bits[at >> 3] = (bits[at >> 3] as number) | (1 << (at & 7));
      at++;
    }
  }
  return bits;
}
