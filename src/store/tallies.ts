// Counts that `stats` needs. SQLite keeps them in a table, by triggers, so that reading them does not grow with the
// store. In PostgreSQL, where each update leaves a dead row, they are a view. These are part of format 2.

export type Tallied = "node" | "edge" | "lesson" | "tags" | "event" | "bytes" | "session";

export interface Tally {
  what: Tallied;
  table: string;
  /** SQL over one row of the table, which is written `ROW`: what it counts under, whether it does, and for how much. */
  key: string;
  when: string;
  amount: string;
}

const LIVE = "ROW.archived_by is null and ROW.merged_into is null";
const SORT = `ROW.kind || ' ' || case when ROW.archived_by is null then ROW.status else 'archived' end || ' ' || coalesce(ROW.severity, '')`;

export const TALLIES: readonly Tally[] = [
  { what: "node", table: "nodes", key: "ROW.type", when: LIVE, amount: "1" },
  { what: "edge", table: "edges", key: "''", when: "ROW.archived_by is null", amount: "1" },
  { what: "lesson", table: "lessons", key: SORT, when: "ROW.merged_into is null", amount: "1" },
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

/** A row of `tenant, project, what, key, count` for each row that counts. */
export const COUNTED = TALLIES.map(({ what, table, key, when, amount }) =>
  `select tenant, project, cast('${what}' as text) as what, cast(${key} as text) as key, ${amount} as count
    from ${table} where ${when}`.replaceAll("ROW", table),
).join(" union all ");
