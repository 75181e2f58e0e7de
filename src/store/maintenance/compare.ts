import { createHash } from "node:crypto";
import type { Database } from "better-sqlite3";
import type { Schema } from "../schema.js";
import type { DiskMap, Scratchpad } from "../scratchpad.js";
import { columnsOf } from "./table-rows.js";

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
export function differingRows(store: Database, model: Database, pad: Scratchpad): string[] {
  const differing = Object.entries(DERIVED).flatMap(([table, references]) => {
    // A store of an older format may lack a table, or some columns.
    const columns = columnsOf(store, table).filter((column) => column !== "vector");
    if (columns.length === 0) return [];
    const of = (database: Database): Iterable<string> => rowDigests(database, table, columns, references);
    const count = difference(of(store), of(model), pad.map());
    return count > 0 ? [`${table} differs from the events in ${count} ${count === 1 ? "row" : "rows"}`] : [];
  });
  const garbled = Object.entries(WORKING_STATE)
    .filter(([table, json]) => store.prepare(`select 1 from ${table} where not json_valid(${json})`).get())
    .map(([table]) => `${table} has garbled rows`);
  return [...differing, ...garbled];
}

/** A row that was changed is both one too many and one too few, and counts once. */
function difference(stored: Iterable<string>, derived: Iterable<string>, unmatched: DiskMap<number>): number {
  let [extra, missing] = [0, 0];
  for (const row of stored) {
    unmatched.set(row, (unmatched.get(row) ?? 0) + 1);
    extra++;
  }
  for (const row of derived) {
    const left = unmatched.get(row);
    if (left) {
      unmatched.set(row, left - 1);
      extra--;
    } else missing++;
  }
  return Math.max(extra, missing);
}

function* rowDigests(database: Database, table: string, columns: string[], references: string[]): Generator<string> {
  const shown = columns.map((column) =>
    references.includes(column)
      ? `coalesce((select concat(node_id, fingerprint) from wordings where id = compared."${column}"), "${column}")`
      : `"${column}"`,
  );
  const select = database.prepare(`select ${shown.join(", ")} from ${table} as compared`).raw();
  for (const row of select.iterate()) yield createHash("sha256").update(JSON.stringify(row)).digest("base64");
}
