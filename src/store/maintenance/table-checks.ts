import { createHash } from "node:crypto";
import type { Database } from "better-sqlite3";
import { pluralize } from "../../render/stored-text.js";
import type { Schema } from "../schema.js";
import type { DiskMap, Scratchpad } from "../scratchpad.js";
import { columnsOf } from "./table-rows.js";

/** The guard's tables, which cannot be derived from the events, each with its column that holds JSON. */
export const GUARD_JSON_COLUMNS = { cues: "detail", notes: "value" } as const;

type DerivedTable = Exclude<keyof Schema, "events" | "meta" | "tokens" | keyof typeof GUARD_JSON_COLUMNS>;

/** Each derived table, with its columns that hold a wording's id. A rebuild may change those ids. */
const DERIVED_TABLES: Record<DerivedTable, string[]> = {
  wordings: ["id"],
  terms: [],
  nodes: ["wording_id"],
  edges: [],
  lessons: [],
  links: [],
  tallies: [],
  entries: ["action_id", "feedback_id", "outcome_id", "fix_id", "whole_id"],
};

/** Describes each table in which a store differs from a `rebuilt` one, made afresh from the same events. */
export function tableFaults(store: Database, rebuilt: Database, pad: Scratchpad): string[] {
  const differing = Object.entries(DERIVED_TABLES).flatMap(([table, idColumns]) => {
    // A store of an older format may lack a table, or some columns.
    const columns = columnsOf(store, table).filter((column) => column !== "vector");
    if (columns.length === 0) return [];
    const digestsOf = (database: Database): Iterable<string> => rowDigests(database, table, columns, idColumns);
    const count = countDifferences(digestsOf(store), digestsOf(rebuilt), pad.map());
    return count > 0 ? [`${table} differs from the events in ${pluralize(count, "row")}`] : [];
  });
  const garbled = Object.entries(GUARD_JSON_COLUMNS)
    .filter(([table, json]) => store.prepare(`select 1 from ${table} where not json_valid(${json})`).get())
    .map(([table]) => `${table} has garbled rows`);
  return [...differing, ...garbled];
}

/** How many rows differ. A changed row is both extra and missing, and counts once. */
function countDifferences(stored: Iterable<string>, derived: Iterable<string>, unmatched: DiskMap<number>): number {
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

function* rowDigests(database: Database, table: string, columns: string[], idColumns: string[]): Generator<string> {
  const shown = columns.map((column) =>
    idColumns.includes(column)
      ? `coalesce((select concat(node_id, fingerprint) from wordings where id = compared."${column}"), "${column}")`
      : `"${column}"`,
  );
  const select = database.prepare(`select ${shown.join(", ")} from ${table} as compared`).raw();
  for (const row of select.iterate()) yield createHash("sha256").update(JSON.stringify(row)).digest("base64");
}
