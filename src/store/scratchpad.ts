import type Sqlite from "better-sqlite3";
import { errorCode, errorMessage, MemoryError } from "../runtime/errors.js";
import { openDatabase } from "./sqlite/driver.js";
import { yieldToEventLoop } from "./timing.js";

/** SQLite's path for a temporary database: it stays in memory while it is small, and then spills to an unnamed file. */
export const TEMPORARY_DATABASE = "";

const PAGE_SIZE = 256;
const CACHE_KB = 8192;

type Key = string | number;

/** A map of JSON values or of buffers. What `get` gives is a copy. */
export interface DiskMap<Value> {
  get(key: Key): Value | undefined;
  has(key: Key): boolean;
  set(key: Key, value: Value): void;
  delete(key: Key): void;
  count(): number;
  /** In insertion order, or in the byte order of the keys. It yields to the event loop between pages. */
  entries(order?: "by key"): AsyncGenerator<[key: string, value: Value]>;
}

/**
 * Temporary maps for a long job that must remember something about every row. A few megabytes stay in memory. The rest
 * goes to an unnamed temporary file, which cannot be left behind.
 */
export interface Scratchpad {
  map<Value>(): DiskMap<Value>;
  close(): void;
}

function openScratchpad(): Scratchpad {
  const database = openDatabase(TEMPORARY_DATABASE);
  database.exec(`pragma cache_size = -${CACHE_KB}; begin`);
  let maps = 0;
  return { map: () => explainingErrors(() => diskMap(database, `map_${maps++}`)), close: () => void database.close() };
}

export async function withScratchpad<Result>(work: (pad: Scratchpad) => Promise<Result>): Promise<Result> {
  const pad = openScratchpad();
  try {
    return await work(pad);
  } finally {
    pad.close();
  }
}

/** As `withScratchpad`, for work that gives a stream. */
export async function* streamWithScratchpad<Item>(
  work: (pad: Scratchpad) => AsyncIterable<Item>,
): AsyncGenerator<Item> {
  const pad = openScratchpad();
  try {
    yield* work(pad);
  } finally {
    pad.close();
  }
}

/** A text key that sorts as the list of numbers would: by the first number, then the second, and so on. */
export function sortKey(...numbers: number[]): string {
  const bytes = Buffer.alloc(8 * numbers.length);
  for (const [at, number] of numbers.entries()) {
    bytes.writeDoubleBE(number + 0, 8 * at);
    const bits = bytes.readBigUInt64BE(8 * at);
    bytes.writeBigUInt64BE(bits ^ (number < 0 ? 2n ** 64n - 1n : 2n ** 63n), 8 * at);
  }
  return bytes.toString("hex");
}

function diskMap<Value>(database: Sqlite.Database, table: string): DiskMap<Value> {
  type Row = { place: number; key: string; value: string | Buffer };
  database.exec(`create table ${table} (place integer primary key, key text unique, value)`);
  const get = database.prepare<[string], Row["value"]>(`select value from ${table} where key = ?`).pluck();
  const set = database.prepare(
    `insert into ${table} (key, value) values (?, ?) on conflict (key) do update set value = excluded.value`,
  );
  const remove = database.prepare(`delete from ${table} where key = ?`);
  const read = (value: Row["value"]): Value => (typeof value === "string" ? JSON.parse(value) : (value as Value));
  const stored = (key: Key): Row["value"] | undefined => explainingErrors(() => get.get(String(key)));

  return {
    get(key) {
      const value = stored(key);
      return value === undefined ? undefined : read(value);
    },
    has: (key) => stored(key) !== undefined,
    set: (key, value) =>
      void explainingErrors(() => set.run(String(key), Buffer.isBuffer(value) ? value : JSON.stringify(value))),
    delete: (key) => void explainingErrors(() => remove.run(String(key))),
    count: () => explainingErrors(() => database.prepare(`select count(*) from ${table}`).pluck().get() as number),
    async *entries(order) {
      const column = order ? "key" : "place";
      const next = database.prepare<[Key], Row>(
        `select * from ${table} where ${column} > ? order by ${column} limit ${PAGE_SIZE}`,
      );
      for (let after: Key | undefined = order ? "" : 0; after !== undefined; await yieldToEventLoop()) {
        const from: Key = after;
        const rows: Row[] = explainingErrors(() => next.all(from));
        for (const { key, value } of rows) yield [key, read(value)];
        after = rows.at(-1)?.[column];
      }
    },
  };
}

/** Reports a full or failing disk as a problem of the temporary folder, so that it is not blamed on the store. */
function explainingErrors<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    throw explainTemporaryFileError(cause);
  }
}

export function explainTemporaryFileError(cause: unknown): unknown {
  return /^SQLITE_(?:FULL|IOERR|CANTOPEN)/.test(errorCode(cause)) ? temporaryFolderError(cause) : cause;
}

export function temporaryFolderError(cause: unknown): MemoryError {
  const message = `The folder for temporary files cannot be written (${errorMessage(cause)}). Make room there, or set TMPDIR.`;
  return new MemoryError("store_unwritable", message, { cause });
}
