// Counts that `stats` needs. Triggers keep them in a table, so that reading them does not grow with the store. These
// are part of format 2, in which PostgreSQL had them as a view.

export type TallyName = "node" | "edge" | "lesson" | "tags" | "event" | "bytes" | "session" | "unembedded";

export interface TallyDefinition {
  what: TallyName;
  table: string;
  /** SQL over one row, written `ROW`: the key that it is counted under, whether it counts, and how much it adds. */
  key: string;
  when: string;
  amount: string;
}

const LIVE = "ROW.archived_by is null and ROW.merged_into is null";
/** Kind, status and severity, such as "mistake open high". */
const LESSON_KEY = `ROW.kind || ' ' || case when ROW.archived_by is null then ROW.status else 'archived' end || ' ' || coalesce(ROW.severity, '')`;

export const TALLIES: readonly TallyDefinition[] = [
  { what: "node", table: "nodes", key: "ROW.type", when: LIVE, amount: "1" },
  { what: "edge", table: "edges", key: "''", when: "ROW.archived_by is null", amount: "1" },
  { what: "lesson", table: "lessons", key: LESSON_KEY, when: "ROW.merged_into is null", amount: "1" },
  { what: "tags", table: "lessons", key: "ROW.tags", when: `${LIVE} and ROW.tags <> '[]'`, amount: "1" },
  { what: "event", table: "events", key: "''", when: "true", amount: "1" },
  { what: "bytes", table: "events", key: "''", when: "true", amount: "length(ROW.data)" },
  {
    what: "session",
    table: "events",
    key: "ROW.session",
    when: "ROW.session is not null and ROW.type = 'record'",
    amount: "1",
  },
];

/** A row of `tenant, project, what, key, count` for each row that counts, in the tally's table or in another like it. */
export const tallyRowsSql = ({ what, table, key, when, amount }: TallyDefinition, from = table): string =>
  `select tenant, project, cast('${what}' as text) as what, cast(${key} as text) as key, ${amount} as count
    from ${from} where ${when}`.replaceAll("ROW", from);

export const TALLY_ROWS_SQL = TALLIES.map((tally) => tallyRowsSql(tally)).join(" union all ");
