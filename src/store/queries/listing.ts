import { type Expression, expressionBuilder, type SqlBool, sql } from "kysely";
import type { Kind, Severity, Status } from "../../schemas/vocabulary.js";
import type { LessonState, Schema } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { hasTag, toLesson } from "./lessons.js";
import { countRows, inChunks, inScope, selectScoped } from "./scope.js";

/** Which lessons a view shows. With no `status`, all but the archived. */
export interface LessonFilter {
  projects: ProjectFilter;
  status?: Status | undefined;
  kind?: Kind | undefined;
  /** `null` stands for a lesson that was given none. */
  severities?: readonly (Severity | null)[] | undefined;
  tags?: readonly string[] | undefined;
  session?: string | undefined;
  /** The id of a token that wrote one of its events. */
  token?: string | undefined;
  since?: number | undefined;
  until?: number | undefined;
}

/** A lesson, with the `seq` of its first record. Repeats do not change that, so it serves as the cursor for paging. */
export type ListedLesson = LessonState & { began: number };

export function matchesLessonFilter(tx: Tx, filter: LessonFilter): Expression<SqlBool> {
  const { projects, status, kind, severities, tags, since, until } = filter;
  const eb = expressionBuilder<Schema, "lessons">();
  const all = [
    inScope(tx, "lessons"),
    eb("lessons.merged_into", "is", null),
    eb("lessons.archived_by", status === "archived" ? "is not" : "is", null),
  ];
  // `|| ''` keeps SQLite from scanning a whole project's index when it has ids to look up.
  if (projects) all.push(eb(sql`lessons.project || ''`, "in", projects));
  if (status && status !== "archived") all.push(eb("lessons.status", "=", status));
  if (kind) all.push(eb("lessons.kind", "=", kind));
  if (severities) all.push(eb.or(severities.map((each) => eb("lessons.severity", each ? "=" : "is", each))));
  if (tags?.length) all.push(eb.or(tags.map((tag) => hasTag(JSON.stringify(tag)))));
  if (since !== undefined) all.push(eb("lessons.last_seen", ">=", since));
  if (until !== undefined) all.push(eb("lessons.first_seen", "<=", until));
  if (since !== undefined && until !== undefined) {
    const inside = eb
      .selectFrom("entries as seen")
      .select("seen.seq")
      .where("seen.tenant", "=", tx.tenant)
      .whereRef("seen.lesson_id", "=", "lessons.id")
      .where("seen.count", ">", 0)
      .where("seen.at", ">=", since)
      .where("seen.first_at", "<=", until);
    all.push(eb.exists(inside));
  }
  for (const column of ["session", "token"] as const) {
    const value = filter[column];
    if (!value) continue;
    const touched = selectScoped(tx, "events")
      .crossJoin("entries as touched")
      .select("touched.lesson_id")
      .whereRef("touched.seq", "=", "events.seq")
      .where(`events.${column}`, "=", value);
    all.push(eb("lessons.id", "in", touched));
  }
  return eb.and(all);
}

const began = sql<number>`(select min(seq) from entries
  where entries.tenant = lessons.tenant and entries.lesson_id = lessons.id and entries.action_id is not null)`;

const toListed = (row: Parameters<typeof toLesson>[0] & { began: number }): ListedLesson => ({
  ...toLesson(row),
  began: row.began,
});

/** The lessons whose first record has a `seq` below `before`, latest first. */
export async function listLessons(
  tx: Tx,
  filter: LessonFilter,
  before: number,
  count: number,
): Promise<ListedLesson[]> {
  const rows = await tx.db
    .selectFrom("entries as first")
    .crossJoin("lessons")
    .selectAll("lessons")
    .select("first.seq as began")
    .whereRef("lessons.id", "=", "first.lesson_id")
    .where(sql`first.tenant || ''`, "=", tx.tenant)
    .where("first.seq", "<", before)
    .where("first.action_id", "is not", null)
    .where(matchesLessonFilter(tx, filter))
    .where("first.seq", "=", began)
    .orderBy("first.seq", "desc")
    .limit(count)
    .execute();
  return rows.map(toListed);
}

/** Those of some lessons that pass a filter. */
export async function filterLessonIds(tx: Tx, filter: LessonFilter, ids: Iterable<string>): Promise<Set<string>> {
  const rows = await inChunks(ids, (chunk) =>
    tx.db.selectFrom("lessons").select("id").where("id", "in", chunk).where(matchesLessonFilter(tx, filter)).execute(),
  );
  return new Set(rows.map((row) => row.id));
}

/** The lessons that pair one of some actions with one of some feedbacks. */
export async function lessonsPairing(
  tx: Tx,
  filter: LessonFilter,
  actions: readonly string[],
  feedbacks: readonly string[],
): Promise<ListedLesson[]> {
  const rows = await tx.db
    .selectFrom("lessons")
    .selectAll()
    .select(began.as("began"))
    .where("action_node", "in", actions)
    .where("feedback_node", "in", feedbacks)
    .where(matchesLessonFilter(tx, filter))
    .execute();
  return rows.map(toListed);
}

export interface BrowseFilter extends LessonFilter {
  /** Search terms, each of which must start a term of one of its wordings. An empty list matches nothing. */
  terms?: readonly string[] | undefined;
  pinned?: boolean | undefined;
  cameBack?: boolean | undefined;
  stayedFixed?: boolean | undefined;
}

/** A mistake that regressed, or that was made again after it had a fix. */
const CAME_BACK = sql<SqlBool>`lessons.kind = 'mistake' and (lessons.status = 'regressed'
  or (lessons.status = 'open' and lessons.frequency > 1 and exists (
    select 1 from entries where entries.tenant = lessons.tenant and entries.lesson_id = lessons.id
      and entries.fix_id is not null and entries.at < lessons.last_seen)))`;

/** A mistake that has a fix or was resolved, and has not been made since. */
const STAYED_FIXED = sql<SqlBool>`lessons.kind = 'mistake' and lessons.silenced = 0
  and (lessons.status = 'resolved' or lessons.fixes <> '[]') and not (${CAME_BACK})`;

function hasTerms(terms: readonly string[]): Expression<SqlBool> {
  const each = terms.map(
    (term) => sql`exists (select 1 from entries cross join wordings
      where entries.tenant = lessons.tenant and entries.lesson_id = lessons.id
        and wordings.id in (entries.action_id, entries.feedback_id, entries.outcome_id, entries.fix_id, entries.whole_id)
        and replace(' ' || wordings.terms, ${` ${term}`}, '') <> ' ' || wordings.terms)`,
  );
  return terms.length > 0 ? sql`${sql.join(each, sql` and `)}` : sql`1 = 0`;
}

const filtered = (tx: Tx, filter: BrowseFilter) =>
  tx.db
    .selectFrom("lessons")
    .where(matchesLessonFilter(tx, filter))
    .$if(filter.terms !== undefined, (query) => query.where(hasTerms(filter.terms ?? [])))
    .$if(filter.pinned === true, (query) => query.where("lessons.pinned", "=", 1))
    .$if(filter.cameBack === true, (query) => query.where(CAME_BACK))
    .$if(filter.stayedFixed === true, (query) => query.where(STAYED_FIXED));

export const countMatchingLessons = (tx: Tx, filter: BrowseFilter): Promise<number> => countRows(filtered(tx, filter));

/** A page of the lessons that pass a filter, highest first by one column. */
export async function sortedLessons(
  tx: Tx,
  filter: BrowseFilter,
  { sort, offset, limit }: { sort: "frequency" | "last_seen" | "first_seen"; offset: number; limit: number },
): Promise<LessonState[]> {
  const rows = await filtered(tx, filter)
    .selectAll()
    .orderBy(sort, "desc")
    .orderBy(sort === "last_seen" ? "frequency" : "last_seen", "desc")
    .orderBy("id")
    .limit(limit)
    .offset(offset)
    .execute();
  return rows.map(toLesson);
}
