// The inner loops of a search through the sketches, in WebAssembly, whose SIMD instructions handle 16 vectors at once.
// They are too short to be worth a compiler: the functions below give each instruction's bytes, as listed in
// https://webassembly.github.io/spec/core/binary/. Loops are written out, for the vectors' length.

/** How many vectors `sumGroup` handles: one for each byte of a SIMD register. */
export const GROUP_SIZE = 16;

/** Two functions, and their memory. It starts with the parts named here, and the caller may use the rest. */
export interface Kernel {
  memory: { buffer: ArrayBuffer; grow(pages: number): unknown };
  start: Layout;
  /**
   * Looks up the bits of one group of vectors in the tables, and writes a 16-bit sum for each. The bits are the first
   * byte of each vector, then the second byte of each, and so on. Both arguments are addresses.
   */
  sumGroup(bits: number, sums: number): void;
  /** The dot product of the query and the vector at an address. */
  dotWithQuery(vector: number): number;
}

/** Where each part of the memory starts. */
interface Layout {
  /** For each byte of a vector's bits, two tables of 16: what its low half adds to the sum, and what its high half does. */
  tables: number;
  query: number;
  free: number;
}

export const PAGE_BYTES = 65_536;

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

function sumGroupBody(start: Layout, bytes: number): Code {
  const [bits, sums, mask, value, lowSums, highSums] = [0, 1, 2, 3, 4, 5];
  const lookUp = (table: number, halves: Code): Code =>
    i8x16.swizzle(load(constant(0), start.tables + 16 * table), v128.and(halves, get(mask)));
  return [
    list([4, V128]),
    set(mask, i8x16.splat(constant(15))),
    ...repeat(bytes, (at) => [
      set(value, load(get(bits), GROUP_SIZE * at)),
      set(value, i8x16.add(lookUp(2 * at, get(value)), lookUp(2 * at + 1, i16x8.shiftRight(get(value), constant(4))))),
      set(lowSums, i16x8.add(get(lowSums), i16x8.extendLow(get(value)))),
      set(highSums, i16x8.add(get(highSums), i16x8.extendHigh(get(value)))),
    ]),
    store(get(sums), 0, get(lowSums)),
    store(get(sums), 16, get(highSums)),
    END,
  ].flat();
}

function dotWithQueryBody(start: Layout, bytes: number): Code {
  const [vector, sums] = [0, 1];
  const product = (at: number): Code => f32x4.mul(load(constant(0), start.query + 16 * at), load(get(vector), 16 * at));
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
  Instance: new (module: object) => { exports: Omit<Kernel, "start"> };
};

const modules = new Map<number, object>();

/** For vectors with `bytes` of bits. Throws where there is no WebAssembly with SIMD. */
export function createKernel(bytes: number): Kernel {
  const start = { tables: 0, query: 32 * bytes, free: 64 * bytes };
  const module = modules.get(bytes) ?? compile(start, bytes);
  modules.set(bytes, module);
  return { start, ...new WebAssembly.Instance(module).exports };
}

function compile(start: Layout, bytes: number): object {
  const sections = {
    types: [1, list([FUNCTION, ...list([I32], [I32]), ...list()], [FUNCTION, ...list([I32]), ...list([F32])])],
    functions: [3, list([0], [1])],
    memories: [5, list([0, ...number(Math.ceil(start.free / PAGE_BYTES))])],
    exports: [7, list([...name("sumGroup"), 0, 0], [...name("dotWithQuery"), 0, 1], [...name("memory"), 2, 0])],
    code: [10, list(sized(sumGroupBody(start, bytes)), sized(dotWithQueryBody(start, bytes)))],
  } as const;
  const header = [...Buffer.from("\0asm"), 1, 0, 0, 0];
  const binary = header.concat(...Object.values(sections).map(([id, content]) => [id, ...sized(content)]));
  return new WebAssembly.Module(Uint8Array.from(binary));
}
