import type { CompiledQuery } from "kysely";
import type { Tx } from "../store.js";
import { inChunks } from "./scope.js";

/** A number that PostgreSQL must be told is no integer, which changes a query's text. */
export const isFraction = (value: unknown): boolean =>
  value instanceof Placeholder ? value.isFraction : typeof value === "number" && !Number.isSafeInteger(value);

/** Stands in for a value while a query is built. */
export class Placeholder {
  constructor(
    readonly at: number,
    readonly isFraction: boolean,
  ) {}

  toJSON(): never {
    throw new Error("A reusable query may pass its values on, but not read them.");
  }

  toString(): never {
    return this.toJSON();
  }
}

const MAX_SHAPES = 64;

type Compilable<Row> = { compile(db: Tx["db"]): CompiledQuery<Row> };
type Query<Args extends unknown[], Row> = (tx: Tx, ...args: Args) => Promise<Row[]>;

/**
 * A query whose SQL is built once for each shape of its arguments and then cached: building a query costs several
 * times as much as running it on SQLite. `build` gets placeholders for the values. So it may branch on the length of a
 * list, on a boolean or on `undefined`, but must pass every other value on without reading it.
 */
export function cachedQuery<Args extends unknown[], Row>(
  build: (tx: Tx, ...args: Args) => Compilable<Row>,
): Query<Args, Row> {
  const cache = new Map<string, Pick<CompiledQuery, "sql" | "parameters">>();
  return async (tx, ...args) => {
    const values: unknown[] = [];
    const shape = tx.db.dialect + shapeOf([tx.tenant, args], values);
    let query = cache.get(shape);
    if (!query) {
      const [tenant, placeholders] = withPlaceholders([tx.tenant, args], { next: 0 }) as [string, Args];
      const { sql, parameters } = build({ ...tx, tenant }, ...placeholders).compile(tx.db);
      query = { sql, parameters };
      if (cache.size >= MAX_SHAPES) cache.clear();
      cache.set(shape, query);
    }
    const parameters = query.parameters.map((each) => (each instanceof Placeholder ? values[each.at] : each));
    return tx.db.runCached(query.sql, parameters) as Promise<Row[]>;
  };
}

/** A cached query for the rows whose key is `in` a list of any length. */
export function cachedLookup<Key, Args extends unknown[], Row>(
  build: (tx: Tx, keys: Key[], ...args: Args) => Compilable<Row>,
): Query<[keys: Iterable<Key>, ...Args], Row> {
  const query = cachedQuery(build);
  return (tx, keys, ...args) =>
    inChunks(keys, (chunk) => {
      // Pad the list to a power of two, so that few lengths need their own SQL. Repeating a key changes no result.
      while (chunk.length & (chunk.length - 1)) chunk.push(chunk[0] as Key);
      return query(tx, chunk, ...args);
    });
}

const isPartOfShape = (value: unknown): boolean => value === undefined || typeof value === "boolean";
const isPlainObject = (value: unknown): value is Record<string, unknown> => value?.constructor === Object;

/** The cache key for some arguments. Collects their values in the order in which `withPlaceholders` numbers them. */
function shapeOf(value: unknown, values: unknown[]): string {
  if (isPartOfShape(value)) return `${value},`;
  let shape = "";
  if (Array.isArray(value)) for (const each of value) shape += shapeOf(each, values);
  else if (isPlainObject(value)) for (const key in value) shape += key + shapeOf(value[key], values);
  else {
    values.push(value);
    return isFraction(value) ? "." : "?";
  }
  return `(${shape})`;
}

function withPlaceholders(value: unknown, count: { next: number }): unknown {
  if (isPartOfShape(value)) return value;
  if (Array.isArray(value)) return value.map((each) => withPlaceholders(each, count));
  if (!isPlainObject(value)) return new Placeholder(count.next++, isFraction(value));
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, withPlaceholders(each, count)]));
}
