import { type Selectable, sql } from "kysely";
import type { RecordData } from "../event.js";
import type { LessonState, Schema } from "../schema.js";
import type { Tx } from "../store.js";
import { toLesson } from "./lessons.js";
import { cachedLookup } from "./query-cache.js";
import { inScope } from "./scope.js";

/** A lesson, and the record in whose words to show it. Without a `seq`, that is the one which it usually shows. */
export interface LessonAndSeq {
  lesson: string;
  seq?: number | undefined;
}

/** All that is needed to rank a lesson and to show it. */
export interface ShownLesson {
  state: LessonState;
  record: RecordData;
  actionFrequency: number;
  /** The strength of its strongest link when that was last renewed, or 0 if it has none. Links only fade. */
  maxLinkStrength: number;
}

type Row = Selectable<Schema["lessons"]> & { data: string; action_frequency: number | null } & Record<
    "outgoing" | "incoming",
    number | null
  >;

// `cachedLookup` pads the list by repeating a pair, and `distinct` takes those out again.
const selectShown = cachedLookup((tx, wanted: [lesson: string, seq: number | null][]) => {
  const pairs = wanted.map(([lesson, seq]) => sql`(${lesson}, cast(${seq} as bigint))`);
  const strongestLink = (end: string) =>
    sql`(select max(strength) from links where ${inScope(tx, "links")} and ${sql.ref(end)} = lessons.id)`;
  return sql<Row>`
    select lessons.*, ${strongestLink("from_id")} as outgoing, ${strongestLink("to_id")} as incoming,
      (select data from events where ${inScope(tx, "events")} and seq = coalesce(wanted.column2, shown_seq)) as data,
      (select frequency from nodes where ${inScope(tx, "nodes")} and nodes.id = action_node) as action_frequency
    from (select distinct * from (values ${sql.join(pairs)}) as pairs) as wanted cross join lessons
    where ${inScope(tx, "lessons")} and lessons.id = wanted.column1`;
});

/** Reads some lessons with their records in one statement, and gives them by their ids. */
export async function shownLessons(tx: Tx, wanted: readonly LessonAndSeq[]): Promise<Map<string, ShownLesson>> {
  const rows = await selectShown(
    tx,
    wanted.map(({ lesson, seq }) => [lesson, seq ?? null]),
  );
  return new Map(
    rows.map(({ data, action_frequency, outgoing, incoming, ...row }) => [
      row.id,
      {
        state: toLesson(row),
        record: JSON.parse(data),
        actionFrequency: action_frequency ?? row.frequency,
        maxLinkStrength: Math.max(outgoing ?? 0, incoming ?? 0),
      },
    ]),
  );
}
