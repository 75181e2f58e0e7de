import { type Expression, type SqlBool, sql } from "kysely";
import type { NodeType, Relation } from "../../schemas/vocabulary.js";
import type { LessonState, Link } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { type LessonFilter, matchesLessonFilter } from "./listing.js";
import { inChunks, inScope, selectScoped } from "./scope.js";

/** The fields of a lesson that a walk of the graph needs. */
export type WalkLesson = Pick<LessonState, "id" | "action_node" | "feedback_node" | "frequency">;
const COLUMNS = ["lessons.id", "lessons.action_node", "lessons.feedback_node", "lessons.frequency"] as const;

/** Which lessons a walk may pass through. `archived` includes the archived ones. */
export interface WalkScope {
  projects: ProjectFilter;
  archived: boolean;
}

function inWalkScope(tx: Tx, scope: WalkScope): Expression<SqlBool> {
  // `|| ''` hides the project's index, so that SQLite takes the one on the id or the node.
  return sql`${inScope(tx, "lessons")} and lessons.merged_into is null
    ${scope.archived ? sql`` : sql`and lessons.archived_by is null`}
    ${scope.projects ? sql`and lessons.project || '' in (${sql.join(scope.projects)})` : sql``}`;
}

export function walkLessonsById(tx: Tx, scope: WalkScope, ids: Iterable<string>): Promise<WalkLesson[]> {
  return inChunks(ids, (chunk) =>
    tx.db.selectFrom("lessons").select(COLUMNS).where("id", "in", chunk).where(inWalkScope(tx, scope)).execute(),
  );
}

/** Up to `count` of the lessons that use some nodes of one type. */
export function walkLessonsOfNodes(
  tx: Tx,
  scope: WalkScope,
  type: NodeType,
  nodes: readonly string[],
  count: number,
): Promise<WalkLesson[]> {
  if (type !== "outcome") {
    const query = tx.db.selectFrom("lessons").select(COLUMNS).where(`${type}_node`, "in", nodes);
    return query.where(inWalkScope(tx, scope)).limit(count).execute();
  }
  return tx.db
    .selectFrom("wordings")
    .crossJoin("entries")
    .crossJoin("lessons")
    .select(COLUMNS)
    .distinct()
    .where("wordings.node_id", "in", nodes)
    .whereRef("entries.outcome_id", "=", "wordings.id")
    .whereRef("lessons.id", "=", "entries.lesson_id")
    .where(inWalkScope(tx, scope))
    .limit(count)
    .execute();
}

/** How often each of some nodes was seen. That is an upper bound on the number of lessons that use it. */
export function nodeFrequencies(tx: Tx, ids: Iterable<string>): Promise<{ id: string; frequency: number }[]> {
  return inChunks(ids, (chunk) =>
    selectScoped(tx, "nodes").select(["id", "frequency"]).where("id", "in", chunk).execute(),
  );
}

export function mostFrequentWalkLessons(tx: Tx, filter: LessonFilter, count: number): Promise<WalkLesson[]> {
  const query = tx.db.selectFrom("lessons").select(COLUMNS).where(matchesLessonFilter(tx, filter));
  return query.orderBy("frequency", "desc").orderBy("id").limit(count).execute();
}

/** Up to `count` of the links that have some lessons at one end: the stated ones first, then the latest. */
export async function linksAtEnd(
  tx: Tx,
  end: "from_id" | "to_id",
  lessons: Iterable<string>,
  relations: readonly Relation[],
  count: number,
): Promise<Link[]> {
  if (relations.length === 0) return [];
  const rows = await inChunks(lessons, (chunk) =>
    selectScoped(tx, "links")
      .selectAll()
      .where(end, "in", chunk)
      .where("relation", "in", relations)
      .whereRef("from_id", "<>", "to_id")
      .orderBy("stated", "desc")
      .orderBy("at", "desc")
      .orderBy("from_given")
      .orderBy("to_given")
      .limit(count)
      .execute(),
  );
  return rows.slice(0, count);
}

/** Up to `count` of the links of one relation that can be followed from a lesson, in one query however long the chain. */
export function linksReachableFrom(
  tx: Tx,
  start: string,
  relation: Relation,
  [near, far]: readonly ["from_id", "to_id"] | readonly ["to_id", "from_id"],
  count: number,
): Promise<{ near: string; far: string }[]> {
  const follows = sql<SqlBool>`${inScope(tx, "links")} and links.relation = ${relation}
    and ${sql.ref(`links.${near}`)} = reached.id and links.from_id <> links.to_id`;
  return tx.db
    .withRecursive("reached(id)", (db) =>
      db
        .selectFrom("lessons")
        .select("id")
        .where(inScope(tx, "lessons"))
        .where("id", "=", start)
        .union(db.selectFrom("reached").crossJoin("links").select(`links.${far} as id`).where(follows)),
    )
    .selectFrom("reached")
    .crossJoin("links")
    .select([`links.${near} as near`, `links.${far} as far`])
    .where(follows)
    .limit(count)
    .execute();
}
