import { type Expression, expressionBuilder, type SqlBool, sql } from "kysely";
import { groupBy } from "../../runtime/arrays.js";
import type { Schema } from "../schema.js";
import type { NearestSearch, ProjectFilter, Tx } from "../store.js";
import { hasTag, isUnexpired } from "./lessons.js";
import { cachedQuery } from "./query-cache.js";
import { inScope, selectScoped } from "./scope.js";
import { type EmbeddedWording, type WordingRow, withVector } from "./wordings.js";

/** Which lessons a search may return. */
export interface SearchFilter {
  projects: ProjectFilter;
  now: number;
  tags?: readonly string[] | undefined;
}

/** The wordings of one record, or of several that said the same. */
export interface CandidateChain {
  lesson: string;
  /** The latest such record. */
  seq: number;
  hasOutcome: boolean;
  action: EmbeddedWording;
  feedback: EmbeddedWording;
  fix: EmbeddedWording | undefined;
  /** Only a lesson in longer prose has one. */
  whole: EmbeddedWording | undefined;
}

const SEARCHED_TYPES = ["action", "feedback", "fix", "whole"] as const;

/** Turns each tag into JSON, as it is stored. A cached query cannot do that, since it may not read its values. */
const withJsonTags = ({ projects, now, tags }: SearchFilter): SearchFilter => ({
  projects,
  now,
  tags: tags?.map((tag) => JSON.stringify(tag)),
});

function eligible(tx: Tx, { now, tags }: SearchFilter): Expression<SqlBool> {
  const eb = expressionBuilder<Schema, "lessons">();
  return eb.and([
    inScope(tx, "lessons"),
    eb("lessons.archived_by", "is", null),
    isUnexpired(now),
    ...(tags?.length ? [eb.or(tags.map(hasTag))] : []),
  ]);
}

function usedByEligible(tx: Tx, eligibility: SearchFilter): Expression<SqlBool> {
  const eb = expressionBuilder<Schema, "wordings">();
  // Given a join, PostgreSQL reads all the lessons of a tenant that has no statistics yet, for each wording.
  const lesson = tx.db
    .selectFrom("lessons")
    .select("lessons.id")
    .where("lessons.id", "=", sql.ref<string>("entries.lesson_id"))
    .where(eligible(tx, eligibility));
  return eb.or(
    SEARCHED_TYPES.map((type) =>
      eb.exists(
        tx.db
          .selectFrom("entries")
          .select("entries.seq")
          .where(lesson, "is not", null)
          .where(`entries.${type}_id`, "=", sql.ref<number>("wordings.id")),
      ),
    ),
  );
}

/** An exact search among the wordings that an eligible lesson uses, which no vector index knows. */
export async function nearestEligible(
  tx: Tx,
  eligibility: SearchFilter,
  { filter, vector, count }: NearestSearch,
): Promise<number[]> {
  const rows = await selectScoped(tx, "wordings", filter.projects)
    .select("id")
    .where("type", "in", filter.types)
    .where("vector", "is not", null)
    .where(usedByEligible(tx, withJsonTags(eligibility)))
    .orderBy(tx.backend.distance(vector))
    .limit(count)
    .execute();
  return rows.map((row) => row.id);
}

/** The wordings that hold the most of some terms, and that an eligible lesson uses. */
const matchingWordings = (tx: Tx, eligibility: SearchFilter, { terms, count }: { terms: string; count: number }) =>
  tx.db
    .selectFrom(tx.backend.searchText(terms, tx, eligibility.projects).as("hits"))
    .crossJoin("wordings")
    .select("wordings.id")
    .whereRef("wordings.id", "=", "hits.id")
    // `|| ''` makes PostgreSQL start from the hits, however small it guesses the tenant or the project to be.
    .where(sql`wordings.tenant || ''`, "=", tx.tenant)
    .$if(eligibility.projects !== undefined, (query) =>
      query.where(sql`wordings.project || ''`, "in", eligibility.projects ?? []),
    )
    .where(usedByEligible(tx, eligibility))
    .orderBy("hits.rank")
    .limit(count);

/** One wording of one chain. A chain is known by its `seq`, its fix and its whole. */
type ChainRow = WordingRow & {
  lesson_id: string;
  seq: number;
  fix_id: number | null;
  whole_id: number | null;
  outcome_id: number | null;
};

// Cross joins force the order of the tables, which SQLite would otherwise guess.
const selectChains = cachedQuery(
  (
    tx,
    eligibility: SearchFilter,
    ids: string,
    text: { terms: string; count: number } | undefined,
    perWording: number,
  ) => {
    const entriesUsing = (type: string) => sql`select leads.id as lead, entries.* from leads cross join entries
      where ${sql.ref(`entries.${type}_id`)} = leads.id`;
    const chain = sql`uses.lesson_id, record.action_id, record.feedback_id, uses.fix_id, uses.whole_id, record.outcome_id`;
    // What an edit added later, outside any record, is paired with the record that its lesson shows (`shown_seq`).
    return sql<ChainRow>`
      with leads as materialized (
        select distinct cast(value as bigint) as id from ${tx.backend.jsonListAsTable(ids)}
        ${text ? sql`union select id from ${matchingWordings(tx, eligibility, text)} as matching` : sql``}
      ), uses as materialized (
        ${sql.join(SEARCHED_TYPES.map(entriesUsing), sql` union all `)}
      ), ranked as (
        select ${chain}, max(record.seq) as seq,
          row_number() over (partition by uses.lead order by max(record.seq) desc) as place
        from uses cross join lessons cross join entries as record
        where lessons.id = uses.lesson_id and ${eligible(tx, eligibility)} and record.action_id is not null
          and record.seq = case when uses.action_id is null then lessons.shown_seq else uses.seq end
        group by uses.lead, ${chain}
      ), chains as materialized (
        select distinct lesson_id, seq, action_id, feedback_id, fix_id, whole_id, outcome_id
        from ranked where place <= ${perWording}
      )
      select lesson_id, seq, fix_id, whole_id, outcome_id, id, project, kind, type, node_id, fingerprint, text, terms, vector
      from chains cross join wordings where id in (action_id, feedback_id, fix_id, whole_id)`;
  },
);

/** The wordings that lead to chains: those with some ids, and the `count` that best match some terms. */
export interface Leads {
  ids: readonly number[];
  text?: { terms: readonly string[]; count: number };
}

/** The recorded chains of eligible lessons that use some wordings: for each wording, the latest few. */
export async function chainsUsingWordings(
  tx: Tx,
  eligibility: SearchFilter,
  { ids, text }: Leads,
  perWording: number,
): Promise<CandidateChain[]> {
  const match = text?.terms.length ? { terms: text.terms.join(" "), count: text.count } : undefined;
  if (ids.length === 0 && !match) return [];
  const rows = await selectChains(tx, withJsonTags(eligibility), JSON.stringify(ids), match, perWording);
  // Chains that share a wording share its object too, so that a search judges it only once.
  const wordings = new Map(rows.map((row) => [row.id, withVector(row)]));
  return [...groupBy(rows, (row) => `${row.seq} ${row.fix_id} ${row.whole_id}`).values()].flatMap((own) => {
    const [action, feedback, fix, whole] = SEARCHED_TYPES.map((type) =>
      wordings.get(own.find((row) => row.type === type)?.id ?? -1),
    );
    const { lesson_id, seq, outcome_id } = own[0] as ChainRow;
    return action && feedback
      ? { lesson: lesson_id, seq, hasOutcome: outcome_id !== null, action, feedback, fix, whole }
      : [];
  });
}
