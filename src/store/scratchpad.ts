import type Sqlite from "better-sqlite3";
import { codeOf, MemoryError, messageOf } from "../runtime/errors.js";
import { giveWay } from "./pace.js";
import { openDatabase } from "./sqlite/driver.js";

/** As a path: a database that lies in memory while it is small, and then in a file that has no name. */
export const TEMPORARY = "";

const PAGE = 256;
const CACHE_KB = 8192;

type Key = string | number;

/** A map of JSON values or of buffers. What `get` gives is a copy. */
export interface DiskMap<Value> {
  get(key: Key): Value | undefined;
  has(key: Key): boolean;
  set(key: Key, value: Value): void;
  delete(key: Key): void;
  count(): number;
  /** In the order of their first `set`, or of their keys' bytes. Other requests get in between its pages. */
  entries(order?: "by key"): AsyncGenerator<[key: string, value: Value]>;
}

/**
 * Room for what a long job must remember of every row. A few megabytes of it are in memory, and the rest in a temporary
 * file that has no name, and so cannot be left behind.
 */
export interface Scratchpad {
  map<Value>(): DiskMap<Value>;
  close(): void;
}

function openScratchpad(): Scratchpad {
  const database = openDatabase(TEMPORARY);
  database.exec(`pragma cache_size = -${CACHE_KB}; begin`);
  let maps = 0;
  return { map: () => explained(() => diskMap(database, `map_${maps++}`)), close: () => void database.close() };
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

/** A key by which lists of numbers are ordered, by their first number, then their second, and so on. */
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
  const stored = (key: Key): Row["value"] | undefined => explained(() => get.get(String(key)));

  return {
    get(key) {
      const value = stored(key);
      return value === undefined ? undefined : read(value);
    },
    has: (key) => stored(key) !== undefined,
    set: (key, value) =>
      void explained(() => set.run(String(key), Buffer.isBuffer(value) ? value : JSON.stringify(value))),
    delete: (key) => void explained(() => remove.run(String(key))),
    count: () => explained(() => database.prepare(`select count(*) from ${table}`).pluck().get() as number),
    async *entries(order) {
      const column = order ? "key" : "place";
      const next = database.prepare<[Key], Row>(
        `select * from ${table} where ${column} > ? order by ${column} limit ${PAGE}`,
      );
      for (let after: Key | undefined = order ? "" : 0; after !== undefined; await giveWay()) {
        const from: Key = after;
        const rows: Row[] = explained(() => next.all(from));
        for (const { key, value } of rows) yield [key, read(value)];
        after = rows.at(-1)?.[column];
      }
    },
  };
}

/** Its errors must not pass for the store's. */
function explained<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    throw /^SQLITE_(?:FULL|IOERR|CANTOPEN)/.test(codeOf(cause)) ? noTemporaryRoom(cause) : cause;
  }
}

export function noTemporaryRoom(cause: unknown): MemoryError {
  const message = `The folder for temporary files cannot be written (${messageOf(cause)}). Make room there, or set TMPDIR.`;
  return new MemoryError("store_unwritable", message, { cause });
}
