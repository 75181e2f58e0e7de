import { createKernel, GROUP_SIZE, PAGE_BYTES } from "./sketch-kernel.js";
import { type Sketch, VECTORS_PER_SKETCH, wordsFor } from "./vector-sketch.js";

const GROWTH_PAGES = 16;

/**
 * Sketches of vectors of one length, kept in the kernel's memory, where it searches them in place: copying each one in
 * would take longer than the search. A sketch is known by its address.
 */
export class LoadedSketches {
  readonly kernel;
  /** How many bytes of bits a vector has. */
  readonly bytes: number;
  /** Where each part of a sketch starts, in bytes from its address, and where it ends. */
  readonly offsets: Record<"maxScale" | "mean" | "bits" | "scales" | "ids" | "end", number>;
  /** The address of the sums of one sketch. */
  readonly sums: number;
  /** Views of all the memory. They are replaced when it grows. */
  views: ReturnType<typeof viewsOf>;
  #end: number;
  readonly #unused: number[] = [];

  /** Throws where WebAssembly cannot run, as under `node --jitless`. */
  constructor(length: number) {
    this.bytes = 4 * wordsFor(length);
    this.kernel = createKernel(this.bytes);
    const mean = 16;
    const bits = mean + 32 * this.bytes;
    const scales = bits + VECTORS_PER_SKETCH * this.bytes;
    const ids = scales + 4 * VECTORS_PER_SKETCH;
    this.offsets = { maxScale: 0, mean, bits, scales, ids, end: ids + 8 * VECTORS_PER_SKETCH };
    this.sums = this.kernel.start.free;
    this.#end = this.sums + 2 * VECTORS_PER_SKETCH;
    this.views = viewsOf(this.kernel.memory.buffer);
  }

  add({ ids, mean, scales, bits }: Sketch): number {
    const address = this.#unused.pop() ?? this.#allocate();
    const { bytes, offsets, views } = this;
    views.float32[(address + offsets.maxScale) / 4] = Math.max(...scales);
    views.float32.set(mean, (address + offsets.mean) / 4);
    views.float32.set(scales, (address + offsets.scales) / 4);
    views.float64.set(ids, (address + offsets.ids) / 8);
    const byVector = new Uint8Array(bits.buffer, bits.byteOffset, bits.byteLength);
    for (let row = 0; row < VECTORS_PER_SKETCH; row++) {
      const first = address + offsets.bits + (row - (row % GROUP_SIZE)) * bytes + (row % GROUP_SIZE);
      for (let at = 0; at < bytes; at++) views.uint8[first + at * GROUP_SIZE] = byVector[row * bytes + at] as number;
    }
    return address;
  }

  remove(address: number): void {
    this.#unused.push(address);
  }

  #allocate(): number {
    const { memory } = this.kernel;
    const address = this.#end;
    const missing = address + this.offsets.end - memory.buffer.byteLength;
    if (missing > 0) {
      memory.grow(Math.max(GROWTH_PAGES, Math.ceil(missing / PAGE_BYTES)));
      this.views = viewsOf(memory.buffer);
    }
    this.#end += this.offsets.end;
    return address;
  }
}

const viewsOf = (buffer: ArrayBuffer) => ({
  uint8: new Uint8Array(buffer),
  uint16: new Uint16Array(buffer),
  float32: new Float32Array(buffer),
  float64: new Float64Array(buffer),
});
