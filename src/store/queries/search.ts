import { type Expression, expressionBuilder, type SqlBool, sql } from "kysely";
import type { Vector } from "../../embedding/vector.js";
import type { Schema, Wording } from "../schema.js";
import type { ProjectFilter, Tx, WordingFilter } from "../store.js";
import { hasTag, isUnexpired } from "./lessons.js";
import { cachedLookup, cachedQuery } from "./query-cache.js";
import { inScope, selectScoped } from "./scope.js";

/** Which lessons a search may return. */
export interface SearchFilter {
  projects: ProjectFilter;
  now: number;
  tags?: readonly string[] | undefined;
}

/** The wordings of one record, or of several that said the same. */
export interface ChainIds {
  lesson_id: string;
  /** The latest such record. */
  seq: number;
  action_id: number;
  feedback_id: number;
  fix_id: number | null;
  whole_id: number | null;
  outcome_id: number | null;
}

export const SEARCHED_TYPES = ["action", "feedback", "fix", "whole"] as const;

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

/** A cross join forces the order of the tables, which SQLite would otherwise guess. */
const entriesOfEligible = (tx: Tx, eligibility: SearchFilter) =>
  tx.db
    .selectFrom("entries")
    .crossJoin("lessons")
    .whereRef("lessons.id", "=", "entries.lesson_id")
    .where(eligible(tx, eligibility));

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

/** The nearest wordings, by the index where there is one. */
export async function nearestWordings(tx: Tx, filter: WordingFilter, vector: Vector, count: number): Promise<number[]> {
  return (await tx.backend.nearest(tx, filter, vector, count)) ?? scanNearest(tx, filter, vector, count);
}

/** The nearest wordings by an exact scan, which can also filter on what the index does not know. */
export async function scanNearest(
  tx: Tx,
  filter: WordingFilter,
  vector: Vector,
  count: number,
  eligibility?: SearchFilter,
): Promise<number[]> {
  let query = selectScoped(tx, "wordings", filter.projects)
    .select("id")
    .where("type", "in", filter.types)
    .where("vector", "is not", null);
  if (filter.kind) query = query.where("kind", "=", filter.kind);
  if (eligibility) query = query.where(usedByEligible(tx, withJsonTags(eligibility)));
  return (await query.orderBy(tx.backend.distance(vector)).limit(count).execute()).map((row) => row.id);
}

const selectMatching = cachedQuery((tx, eligibility: SearchFilter, terms: string, count: number) =>
  tx.db
    .selectFrom(tx.backend.searchText(terms, tx, eligibility.projects).as("hits"))
    .crossJoin("wordings")
    .select(["wordings.id", "wordings.type"])
    .whereRef("wordings.id", "=", "hits.id")
    // `|| ''` makes PostgreSQL start from the hits, however small it guesses the tenant or the project to be.
    .where(sql`wordings.tenant || ''`, "=", tx.tenant)
    .$if(eligibility.projects !== undefined, (query) =>
      query.where(sql`wordings.project || ''`, "in", eligibility.projects ?? []),
    )
    .where(usedByEligible(tx, eligibility))
    .orderBy("hits.rank")
    .limit(count),
);

export async function matchingWordings(
  tx: Tx,
  eligibility: SearchFilter,
  terms: readonly string[],
  count: number,
): Promise<Pick<Wording, "id" | "type">[]> {
  return terms.length === 0 ? [] : selectMatching(tx, withJsonTags(eligibility), terms.join(" "), count);
}

const selectChains = SEARCHED_TYPES.map((type) => ({
  type,
  select: cachedLookup((tx, wordings: number[], eligibility: SearchFilter, perWording: number) => {
    // What an edit added later, outside any record, is paired with the record that its lesson shows (`shown_seq`).
    const columns = [
      "entries.lesson_id",
      "record.action_id",
      "record.feedback_id",
      "entries.fix_id",
      "entries.whole_id",
      "record.outcome_id",
    ] as const;
    const wording = type === "fix" || type === "whole" ? `entries.${type}_id` : `record.${type}_id`;
    const chains = entriesOfEligible(tx, eligibility)
      .crossJoin("entries as record")
      .select([...columns, sql<number>`max(record.seq)`.as("seq")])
      .select(
        sql<number>`row_number() over (partition by ${sql.ref(wording)} order by max(record.seq) desc)`.as("place"),
      )
      .where(
        "record.seq",
        "=",
        sql<number>`case when entries.action_id is null then lessons.shown_seq else entries.seq end`,
      )
      .where("record.action_id", "is not", null)
      .where(`entries.${type}_id`, "in", wordings)
      .groupBy(columns);
    return tx.db.selectFrom(chains.as("chains")).selectAll().where("place", "<=", perWording).$castTo<ChainIds>();
  }),
}));

export type SearchedType = (typeof SEARCHED_TYPES)[number];

/** Ids of wordings, each under every type that it may have. */
export type WordingIds = Partial<Record<SearchedType, number[]>>;

/** The recorded chains of eligible lessons that use some wordings: for each wording, the latest few. */
export async function chainsUsingWordings(
  tx: Tx,
  eligibility: SearchFilter,
  wordings: WordingIds,
  perWording: number,
): Promise<ChainIds[]> {
  const found: ChainIds[] = [];
  for (const { type, select } of selectChains)
    found.push(...(await select(tx, wordings[type] ?? [], withJsonTags(eligibility), perWording)));
  return found;
}
