import { hashJson } from "../../runtime/hash-json.js";
import { allRows, keyOfRow, type RawRow } from "../../store/queries/derived-rows.js";
import { eventsInOrder } from "../../store/queries/events.js";
import { pagesOfCues } from "../../store/queries/guard-state.js";
import type { DiskMap, Scratchpad } from "../../store/scratchpad.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { withoutTrackRecord } from "../rebuild.js";
import type { Replica } from "./replica.js";

/** What is mended in one piece, in the order in which it is done. A lesson goes with its entries and its cues. */
export const PARTS = ["lessons", "links", "edges", "nodes", "wordings", "events", "terms"] as const;
export type Part = (typeof PARTS)[number];

/** For each part, the keys of those that differ, as JSON. */
export type Differences = Record<Part, DiskMap<true>>;

/** A row in a form that is the same in two stores, and the part that it belongs to. */
type ComparedRow = [part: Part, key: RawRow, content: unknown];

export const WORDING_COLUMNS = ["action_id", "feedback_id", "outcome_id", "fix_id", "whole_id", "wording_id"];

/** Compares a snapshot of a store with a replica that has caught up with it. Undefined if they are the same. */
export async function findDifferences(live: Tx, replica: Replica, pad: Scratchpad): Promise<Differences | undefined> {
  const found = Object.fromEntries(PARTS.map((part) => [part, pad.map<true>()])) as Differences;
  // Terms come last, and only if all else is the same: by then a purge has left none of its own for the scratchpad.
  for (const rowsOf of [graphRows, termRows]) {
    const unmatched = pad.map<[Part, RawRow]>();
    for await (const row of rowsOf(replica.tx, replica.projects, pad)) unmatched.set(hashJson(row), [row[0], row[1]]);
    for await (const row of rowsOf(live, replica.projects, pad)) {
      const id = hashJson(row);
      if (unmatched.has(id)) unmatched.delete(id);
      else found[row[0]].set(JSON.stringify(row[1]), true);
    }
    for await (const [, [part, key]] of unmatched.entries()) found[part].set(JSON.stringify(key), true);
    if (PARTS.some((part) => found[part].count() > 0)) return found;
  }
  return undefined;
}

const isIn = (projects: ProjectFilter, row: RawRow): boolean => projects?.includes(row.project as string) ?? true;
const sorted = (row: object): unknown => Object.entries(row).sort(([a], [b]) => (a < b ? -1 : 1));

async function* graphRows(tx: Tx, projects: ProjectFilter, pad: Scratchpad): AsyncGenerator<ComparedRow> {
  // A wording's id differs from store to store, so it is named by what it is, and by its place among equal ones.
  const [names, equals, seqs] = [pad.map<string>(), pad.map<number>(), pad.map<true>()];
  for await (const { id, node_id, text, terms, ...key } of allRows(tx, "wordings")) {
    if (!isIn(projects, key)) continue;
    const same = hashJson([key, node_id]);
    const place = equals.get(same) ?? 0;
    equals.set(same, place + 1);
    names.set(id as number, same + place);
    yield ["wordings", key, [same, place, text, terms]];
  }
  const comparable = (row: RawRow): unknown => {
    for (const column of WORDING_COLUMNS) if (row[column]) row[column] = names.get(row[column]) ?? "missing";
    return sorted(row);
  };

  for await (const { seq, type, session, idempotency_key, data } of eventsInOrder((read) => read(tx), projects)) {
    if (projects) seqs.set(seq, true);
    yield ["events", { seq }, [type, session, idempotency_key, data]];
  }
  for await (const row of allRows(tx, "entries"))
    if (!projects || seqs.has(row.seq as number)) yield ["lessons", { id: row.lesson_id ?? null }, comparable(row)];
  for (const table of ["lessons", "links", "edges", "nodes"] as const)
    for await (const row of allRows(tx, table))
      if (isIn(projects, row)) yield [table, keyOfRow(table, row), comparable({ ...row })];
  for await (const cues of pagesOfCues(tx, projects))
    for (const cue of cues)
      if (cue.taught_by) yield ["lessons", { id: cue.taught_by }, sorted(withoutTrackRecord(cue))];
}

async function* termRows(tx: Tx, projects: ProjectFilter): AsyncGenerator<ComparedRow> {
  for await (const row of allRows(tx, "terms"))
    if (isIn(projects, row)) yield ["terms", keyOfRow("terms", row), row.wordings];
}
