import type { Database } from "better-sqlite3";
import type { Schema } from "../schema.js";
import { columnsOf } from "./event-rows.js";

type Row = Record<string, unknown>;

/** The guard's working state follows from no event. For each of its tables, the column that holds JSON. */
export const WORKING_STATE = { cues: "detail", notes: "value" } as const;

/** Each derived table, and its columns that hold a wording's id, which a rebuild may give anew. */
const DERIVED: Record<Exclude<keyof Schema, "events" | "meta" | "tokens" | keyof typeof WORKING_STATE>, string[]> = {
  wordings: ["id"],
  terms: [],
  nodes: ["wording_id"],
  edges: [],
  lessons: [],
  links: [],
  tallies: [],
  entries: ["action_id", "feedback_id", "outcome_id", "fix_id"],
};

/** The tables in which a store differs from a `model` that was derived from the same events. */
export function differingRows(store: Database, model: Database): string[] {
  const [stored, derived] = [rowsOf(store), rowsOf(model)];
  const differing = Object.entries(DERIVED).flatMap(([table, references]) => {
    // An older format lacks it.
    if (!store.prepare("select 1 from sqlite_schema where name = ?").get(table)) return [];
    // A store of an older format may lack a table, or some columns.
    const columns = columnsOf(store, table).filter((column) => column !== "vector");
    if (columns.length === 0) return [];
    const balance = new Map<string, number>();
    const add = (row: string, step: number): unknown => balance.set(row, (balance.get(row) ?? 0) + step);
    for (const row of stored(table, columns, references)) add(row, 1);
    for (const row of derived(table, columns, references)) add(row, -1);
    const total = (sign: number): number => [...balance.values()].reduce((sum, by) => sum + Math.max(0, sign * by), 0);
    // A row that was changed is both one too many and one too few.
    const count = Math.max(total(1), total(-1));
    return count > 0 ? [`${table} differs from the events in ${count} ${count === 1 ? "row" : "rows"}`] : [];
  });
  const garbled = Object.entries(WORKING_STATE)
    .filter(([table, json]) => store.prepare(`select 1 from ${table} where not json_valid(${json})`).get())
    .map(([table]) => `${table} has garbled rows`);
  return [...differing, ...garbled];
}

function rowsOf(database: Database): (table: string, columns: string[], references: string[]) => Generator<string> {
  const keys = database.prepare<[], [number, string]>("select id, concat(node_id, fingerprint) from wordings").raw();
  const wordings = new Map<unknown, string>(keys.all());
  return function* (table, columns, references) {
    const list = columns.map((column) => `"${column}"`).join(", ");
    for (const row of database.prepare<[], Row>(`select ${list} from ${table}`).iterate()) {
      for (const column of references) row[column] = wordings.get(row[column]) ?? row[column];
      yield JSON.stringify(Object.values(row));
    }
  };
}
