// The inner loops of a search through the sketches, in WebAssembly, whose SIMD instructions handle 16 vectors at once.
// They are too short to be worth a compiler: the functions below give each instruction's bytes, as listed in
// https://webassembly.github.io/spec/core/binary/. Loops are written out, for the vectors' length.

/** How many vectors `sumGroup` handles: one for each byte of a SIMD register. */
export const GROUP_SIZE = 16;

/** Two functions, and the parts of their memory that they read and write. */
export interface Kernel {
  /** For each byte of a vector's bits, two tables of 16: what its low half adds to the sum, and what its high half does. */
  tables: Uint8Array;
  query: Float32Array;
  mean: Float32Array;
  /** For each group of vectors, the first byte of each, then the second byte of each, and so on. */
  bits: Uint8Array;
  /** One for each vector. */
  sums: Uint16Array;
  /** Looks up the bits of one group in the tables, and writes its sums. */
  sumGroup(group: number): void;
  /** The dot product of `query` and `mean`. */
  dotWithMean(): number;
}

type Code = number[];

/** A whole number in LEB128, in a form that reads the same as signed and as unsigned. */
const number = (value: number): Code => (value < 64 ? [value] : [0x80 | (value & 0x7f), ...number(value >> 7)]);
const sized = (code: Code): Code => [...number(code.length), ...code];
const list = (...items: Code[]): Code => [...number(items.length), ...items.flat()];
const name = (text: string): Code => sized([...Buffer.from(text)]);
/** An instruction comes after the code for its operands. */
const instruction =
  (...opcode: Code) =>
  (...operands: Code[]): Code => [...operands.flat(), ...opcode];

const [I32, F32, V128, FUNCTION, END, SIMD] = [0x7f, 0x7d, 0x7b, 0x60, 0x0b, 0xfd];
const get = (local: number): Code => [0x20, local];
const set = (local: number, value: Code): Code => [...value, 0x21, local];
const constant = (value: number): Code => [0x41, ...number(value)];
const load = (address: Code, offset: number): Code => [...address, SIMD, 0x00, 4, ...number(offset)];
const store = (address: Code, offset: number, value: Code): Code =>
  instruction(SIMD, 0x0b, 4, ...number(offset))(address, value);
const i32 = { mul: instruction(0x6c) };
const f32 = { add: instruction(0x92) };
const v128 = { and: instruction(SIMD, 0x4e) };
const i8x16 = { swizzle: instruction(SIMD, 0x0e), splat: instruction(SIMD, 0x0f), add: instruction(SIMD, 0x6e) };
const i16x8 = {
  extendLow: instruction(SIMD, 0x89, 1),
  extendHigh: instruction(SIMD, 0x8a, 1),
  shiftRight: instruction(SIMD, 0x8d, 1),
  add: instruction(SIMD, 0x8e, 1),
};
const f32x4 = {
  add: instruction(SIMD, 0xe4, 1),
  mul: instruction(SIMD, 0xe6, 1),
  lane: (value: Code, lane: number): Code => [...value, SIMD, 0x1f, lane],
};

const repeat = (count: number, code: (at: number) => Code[]): Code[] =>
  Array.from({ length: count }, (_, at) => code(at).flat());

/** Where each part of the memory starts. */
type Layout = Record<"tables" | "query" | "mean" | "bits" | "sums", number>;

function sumGroupBody(start: Layout, bytes: number): Code {
  const [group, bits, mask, value, lowSums, highSums] = [0, 1, 2, 3, 4, 5];
  const lookUp = (table: number, halves: Code): Code =>
    i8x16.swizzle(load(constant(0), start.tables + 16 * table), v128.and(halves, get(mask)));
  const sums = i32.mul(get(group), constant(2 * GROUP_SIZE));
  return [
    list([1, I32], [4, V128]),
    set(bits, i32.mul(get(group), constant(GROUP_SIZE * bytes))),
    set(mask, i8x16.splat(constant(15))),
    ...repeat(bytes, (at) => [
      set(value, load(get(bits), start.bits + GROUP_SIZE * at)),
      set(value, i8x16.add(lookUp(2 * at, get(value)), lookUp(2 * at + 1, i16x8.shiftRight(get(value), constant(4))))),
      set(lowSums, i16x8.add(get(lowSums), i16x8.extendLow(get(value)))),
      set(highSums, i16x8.add(get(highSums), i16x8.extendHigh(get(value)))),
    ]),
    store(sums, start.sums, get(lowSums)),
    store(sums, start.sums + 16, get(highSums)),
    END,
  ].flat();
}

function dotWithMeanBody(start: Layout, bytes: number): Code {
  const sums = 0;
  const product = (at: number): Code =>
    f32x4.mul(load(constant(0), start.query + 16 * at), load(constant(0), start.mean + 16 * at));
  const lane = (at: number): Code => f32x4.lane(get(sums), at);
  return [
    list([1, V128]),
    ...repeat(bytes, (at) => [set(sums, f32x4.add(get(sums), f32x4.add(product(2 * at), product(2 * at + 1))))]),
    f32.add(f32.add(lane(0), lane(1)), f32.add(lane(2), lane(3))),
    END,
  ].flat();
}

/** What we use of the global, which Node's types leave out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (
    module: object,
  ) => { exports: Pick<Kernel, "sumGroup" | "dotWithMean"> & { memory: { buffer: ArrayBuffer } } };
};

/** For `vectors` at a time, each with `bytes` of bits. Throws where there is no WebAssembly with SIMD. */
export function createKernel(vectors: number, bytes: number): Kernel {
  const start = { tables: 0, query: 32 * bytes, mean: 64 * bytes, bits: 96 * bytes, sums: (96 + vectors) * bytes };
  const pages = Math.ceil((start.sums + 2 * vectors) / 65_536);
  const sections = {
    types: [1, list([FUNCTION, ...list([I32]), ...list()], [FUNCTION, ...list(), ...list([F32])])],
    functions: [3, list([0], [1])],
    memories: [5, list([0, ...number(pages)])],
    exports: [7, list([...name("sumGroup"), 0, 0], [...name("dotWithMean"), 0, 1], [...name("memory"), 2, 0])],
    code: [10, list(sized(sumGroupBody(start, bytes)), sized(dotWithMeanBody(start, bytes)))],
  } as const;
  const header = [...Buffer.from("\0asm"), 1, 0, 0, 0];
  const binary = header.concat(...Object.values(sections).map(([id, content]) => [id, ...sized(content)]));
  const { sumGroup, dotWithMean, memory } = new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(binary)))
    .exports;
  return {
    tables: new Uint8Array(memory.buffer, start.tables, 32 * bytes),
    query: new Float32Array(memory.buffer, start.query, 8 * bytes),
    mean: new Float32Array(memory.buffer, start.mean, 8 * bytes),
    bits: new Uint8Array(memory.buffer, start.bits, vectors * bytes),
    sums: new Uint16Array(memory.buffer, start.sums, vectors),
    sumGroup,
    dotWithMean,
  };
}
