import { isUtf8 } from "node:buffer";
import type { Pages } from "./pages.js";

/** The values of a row's columns. */
export type RawRow = unknown[];

/** How to recognise the rows of one table. */
export interface RowShape {
  /** A row has the columns that its table had when it was written, so their number varies. */
  minColumns: number;
  maxColumns: number;
  /** Whether the first column is the rowid. If not, it is a short text. */
  startsWithRowid: boolean;
}

const TABLE_LEAF = 13;
const LEAF_HEADER = 8;
/** The bytes that a value takes, by its serial type. From 12 on, the type itself holds the length. */
const WIDTHS = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0];
const MAX_RECORD_BYTES = 1 << 26;

/** Every row in the file that fits a shape. It needs neither the B-tree nor the schema. */
export function* scanRows(pages: Pages, shape: RowShape): Generator<RawRow> {
  for (const number of pages.numbers) {
    const page = pages.read(number);
    const rowAt = (offset: number): RawRow | undefined => readCell(pages, page, offset, shape);
    const listed = listedCells(page)?.map(rowAt);
    const rows = listed?.filter((row) => row !== undefined) ?? [];
    yield* rows;
    // Where a page's list of cells is gone or partly invalid, the cells themselves may still be intact.
    if (!listed || (rows.length > 0 && rows.length < listed.length))
      yield* likelyCells(page, shape).flatMap((offset) => [rowAt(offset)].filter((row) => row !== undefined));
  }
}

function listedCells(page: Buffer): number[] | undefined {
  const count = page.readUInt16BE(3);
  const end = LEAF_HEADER + 2 * count;
  if (page[0] !== TABLE_LEAF || end > page.length) return undefined;
  const offsets = Array.from({ length: count }, (_, at) => page.readUInt16BE(LEAF_HEADER + 2 * at));
  return offsets.every((offset) => offset >= end && offset < page.length) ? offsets : undefined;
}

/** The rowid's own column holds a null. */
const isFirstType = (type: number, { startsWithRowid }: RowShape): boolean =>
  startsWithRowid ? type === 0 : type > 13 && type % 2 === 1;

/** Where a cell may start: two short varints, then the length of its header and the type of its first column. */
function likelyCells(page: Buffer, shape: RowShape): number[] {
  const offsets: number[] = [];
  for (let at = 2; at < page.length - 2; at++) {
    const length = page[at] as number;
    if (!isFirstType(page[at + 1] as number, shape) || length <= shape.minColumns || length > 2 * shape.maxColumns)
      continue;
    for (let start = Math.max(0, at - 8); start <= at - 2; start++) offsets.push(start);
  }
  return offsets;
}

function readCell(pages: Pages, page: Buffer, offset: number, shape: RowShape): RawRow | undefined {
  let at = offset;
  const varint = (): number => {
    let value = 0;
    for (let count = 0; count < 7 && at < page.length; count++) {
      const byte = page[at++] as number;
      value = value * 128 + (byte & 127);
      if (byte < 128) return value;
    }
    return Number.NaN;
  };
  const [size, rowid] = [varint(), varint()];
  const start = at;
  const header = varint();
  if (!(header > shape.minColumns && size <= MAX_RECORD_BYTES && rowid > 0)) return undefined;
  const types: number[] = [];
  while (at - start < header && types.length < shape.maxColumns) types.push(varint());
  if (types.length < shape.minColumns || !isFirstType(types[0] as number, shape)) return undefined;
  if (at - start !== header || types.reduce((sum, type) => sum + widthOf(type), header) !== size) return undefined;

  const record = payload(pages, page, start, size);
  if (record.length !== size) return undefined;
  let from = header;
  const values = types.map((type) => {
    from += widthOf(type);
    return decode(type, record.subarray(from - widthOf(type), from));
  });
  return values.includes(undefined) ? undefined : shape.startsWithRowid ? values.with(0, rowid) : values;
}

const widthOf = (type: number): number => (type >= 12 ? Math.floor((type - 12) / 2) : (WIDTHS[type] ?? Number.NaN));

/** A long record starts in its cell and goes on in a chain of overflow pages. A broken chain gives too few bytes. */
function payload(pages: Pages, page: Buffer, start: number, size: number): Buffer {
  const [maxInCell, minInCell] = [pages.size - 35, Math.floor(((pages.size - 12) * 32) / 255) - 23];
  if (size <= maxInCell) return page.subarray(start, start + size);
  const fitting = minInCell + ((size - minInCell) % (pages.size - 4));
  const end = start + (fitting <= maxInCell ? fitting : minInCell);
  const parts = [page.subarray(start, end)];
  let next = end + 4 <= page.length ? page.readUInt32BE(end) : 0;
  for (let length = end - start; length < size && next > 0; length += pages.size - 4) {
    const overflow = pages.read(next);
    parts.push(overflow.subarray(4));
    next = overflow.readUInt32BE();
  }
  return Buffer.concat(parts).subarray(0, size);
}

function decode(type: number, bytes: Buffer): unknown {
  if (type === 0) return null;
  if (type <= 5) return bytes.readIntBE(0, bytes.length);
  if (type === 6) return Number(bytes.readBigInt64BE());
  if (type === 7) return bytes.readDoubleBE();
  if (type <= 9) return type - 8;
  return type % 2 === 1 && isUtf8(bytes) ? bytes.toString() : undefined;
}
