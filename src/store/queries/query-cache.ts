import { CompiledQuery } from "kysely";
import { LRUCache } from "lru-cache";
import type { Tx } from "../store.js";
import { inChunks } from "./scope.js";

/** Stands for a value while a query is built. */
class Slot {
  constructor(readonly at: number) {}

  toJSON(): never {
    throw new Error("A reusable query may pass its values on, but not read them.");
  }

  toString(): never {
    return this.toJSON();
  }
}

type Built<Row> = { compile(db: Tx["db"]): CompiledQuery<Row> };
type Query<Given extends unknown[], Row> = (tx: Tx, ...given: Given) => Promise<Row[]>;

/**
 * A query that is built once for each shape of its arguments: on SQLite, building one costs several times what running
 * it does. `build` may go by the lengths of lists, by booleans and by what is `undefined`, but by no other value.
 */
export function reusable<Given extends unknown[], Row>(
  build: (tx: Tx, ...given: Given) => Built<Row>,
): Query<Given, Row> {
  const built = new LRUCache<string, Pick<CompiledQuery, "sql" | "parameters">>({ max: 32 });
  return async (tx, ...given) => {
    if (!tx.backend.reusesQueries) return (await tx.db.executeQuery(build(tx, ...given).compile(tx.db))).rows;
    const values: unknown[] = [];
    const shape = shapeOf([tx.tenant, given], values);
    let query = built.get(shape);
    if (!query) {
      const [tenant, slots] = withSlots([tx.tenant, given], { next: 0 }) as [string, Given];
      const { sql, parameters } = build({ ...tx, tenant }, ...slots).compile(tx.db);
      query = { sql, parameters };
      built.set(shape, query);
    }
    const parameters = query.parameters.map((each) => (each instanceof Slot ? values[each.at] : each));
    return (await tx.db.executeQuery<Row>(CompiledQuery.raw(query.sql, parameters))).rows;
  };
}

/** A reusable query for the rows that are `in` a list of any length. */
export function lookUp<Key, Given extends unknown[], Row>(
  build: (tx: Tx, keys: Key[], ...given: Given) => Built<Row>,
): Query<[keys: Iterable<Key>, ...Given], Row> {
  const query = reusable(build);
  return (tx, keys, ...given) =>
    inChunks(keys, (chunk) => {
      // Repeating a key changes nothing, and leaves few lengths to build for.
      while (tx.backend.reusesQueries && chunk.length & (chunk.length - 1)) chunk.push(chunk[0] as Key);
      return query(tx, chunk, ...given);
    });
}

const isShape = (value: unknown): boolean => value === undefined || typeof value === "boolean";
const isPlain = (value: unknown): value is Record<string, unknown> => value?.constructor === Object;

/** Collects the values, in the order in which `withSlots` numbers them. */
function shapeOf(value: unknown, values: unknown[]): string {
  if (isShape(value)) return `${value},`;
  let shape = "";
  if (Array.isArray(value)) for (const each of value) shape += shapeOf(each, values);
  else if (isPlain(value)) for (const key in value) shape += key + shapeOf(value[key], values);
  else {
    values.push(value);
    return "?";
  }
  return `(${shape})`;
}

function withSlots(value: unknown, count: { next: number }): unknown {
  if (isShape(value)) return value;
  if (Array.isArray(value)) return value.map((each) => withSlots(each, count));
  if (!isPlain(value)) return new Slot(count.next++);
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, withSlots(each, count)]));
}
