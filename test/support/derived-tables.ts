// Snapshots of the tables that are derived from the events, for comparing two stores, or one before and after a change.
import { sql } from "kysely";

const event = (column) => `(select id from events where seq = ${column})`;
const wording = (column) => `(select fingerprint from wordings where id = ${column})`;

/**
 * Row numbers differ from store to store, so each is replaced by the id or fingerprint of the row that it points to.
 */
const TABLES = {
  nodes: `select id, project, kind, type, ${wording("wording_id")} as first, frequency, first_seen, last_seen, pending, archived_by from nodes where merged_into is null`,
  edges: "select * from edges",
  lessons: `select *, ${event("lessons.shown_seq")} as shown_seq from lessons where merged_into is null`,
  retired: "select id, merged_into from lessons where merged_into is not null",
  links: "select * from links",
  wordings: "select project, kind, type, node_id, fingerprint, text, terms from wordings",
  entries: `select ${event("entries.seq")} as event, given_id, lesson_id, count, ${wording("action_id")} as action, ${wording("fix_id")} as fix from entries`,
  terms: "select * from terms",
};

export const derivedTables = ({ store }) =>
  store.read(async ({ db }) => {
    const state = {};
    for (const [name, query] of Object.entries(TABLES)) {
      state[name] = (await sql.raw(query).execute(db)).rows.sort((a, b) =>
        JSON.stringify(a).localeCompare(JSON.stringify(b)),
      );
    }
    return state;
  });

/** The graph and the lessons, without their versions: an undo raises those too. */
export async function graphWithoutVersions(context) {
  const { nodes, edges, lessons, links, wordings } = await derivedTables(context);
  return { nodes, edges, links, wordings, lessons: lessons.map(({ version, ...lesson }) => lesson) };
}
