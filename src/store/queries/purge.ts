import { sql } from "kysely";
import type { NodeType } from "../../schemas/vocabulary.js";
import type { StoredEvent } from "../event.js";
import type { ProjectFilter, Tx } from "../store.js";
import { unmergedLessons } from "./lessons.js";
import { getNote } from "./notes.js";
import { cachedLookup, cachedQuery } from "./query-cache.js";
import { inChunks, selectScoped } from "./scope.js";

/** The ids of the lesson and the nodes that a record belongs to now, after merges and splits. */
export interface RecordPosition {
  lesson: string;
  action: string;
  feedback: string;
  outcome: string | null;
}

/** The position of each record among some events, by its `seq`. */
export async function recordPositions(tx: Tx, events: readonly StoredEvent[]): Promise<Map<number, RecordPosition>> {
  const node = (type: NodeType) =>
    sql<string>`(select node_id from wordings where id = ${sql.ref(`entries.${type}_id`)})`.as(type);
  const rows = await inChunks(
    events.flatMap(({ type, seq }) => (type === "record" ? [seq] : [])),
    (seqs) =>
      tx.db
        .selectFrom("entries")
        .select(["seq", "lesson_id as lesson", node("action"), node("feedback"), node("outcome")])
        .where("seq", "in", seqs)
        .where("count", ">", 0)
        .$castTo<RecordPosition & { seq: number }>()
        .execute(),
  );
  return new Map(rows.map(({ seq, ...position }) => [seq, position]));
}

/** Maps the id of each lesson that was merged away to the id of the lesson that now holds it. */
export async function mergedLessonIds(tx: Tx, projects: ProjectFilter): Promise<Map<string, string>> {
  const rows = await selectScoped(tx, "lessons", projects)
    .select(["id", "merged_into"])
    .where("merged_into", "is not", null)
    .execute();
  const next = new Map(rows.map((row) => [row.id, row.merged_into]));
  const resolve = (id: string): string => {
    const into = next.get(id);
    return into ? resolve(into) : id;
  };
  return new Map(rows.map(({ id }) => [id, resolve(id)]));
}

/** Those of some lessons that were archived no later than a time. */
export async function lessonsArchivedUntil(tx: Tx, lessons: readonly string[], time: number): Promise<Set<string>> {
  const archivedAt = sql<number>`(select at from events where events.tenant = lessons.tenant and events.id = lessons.archived_by)`;
  const rows = await inChunks(lessons, (ids) =>
    unmergedLessons(tx).select("id").where("id", "in", ids).where(archivedAt, "<=", time).execute(),
  );
  return new Set(rows.map(({ id }) => id));
}

// A row in `meta` marks a purge from its commit until the file is wiped, so that the next purge can finish the job.
const UNWIPED_PREFIX = "unwiped ";

export async function markUnwiped(tx: Tx, purge: string): Promise<void> {
  await tx.db
    .insertInto("meta")
    .values({ key: UNWIPED_PREFIX + purge, value: tx.tenant })
    .execute();
}

export async function unwipedMarks(tx: Tx): Promise<string[]> {
  const rows = await tx.db
    .selectFrom("meta")
    .select("key")
    .where("key", "like", `${UNWIPED_PREFIX}%`)
    .where("value", "=", tx.tenant)
    .execute();
  return rows.map(({ key }) => key);
}

export async function clearUnwipedMarks(tx: Tx, marks: readonly string[]): Promise<void> {
  await tx.db.deleteFrom("meta").where("key", "in", marks).execute();
}

// The digests in a project's tombstones, each with the time of its last purge. The empty digest stands for any.
const ANY_DIGEST = "";

const upsertDigest = cachedQuery((tx, project: string, key: string, at: number) =>
  tx.db
    .insertInto("notes")
    .values({ tenant: tx.tenant, shelf: "purged", project, key, value: "1", at })
    .onConflict((conflict) =>
      conflict.columns(["tenant", "shelf", "project", "key"]).doUpdateSet({ at }).where("notes.at", "<", at),
    ),
);

export async function savePurgedDigests(
  tx: Tx,
  project: string,
  digests: readonly string[],
  at: number,
): Promise<void> {
  if (digests.length > 0) for (const key of [ANY_DIGEST, ...digests]) await upsertDigest(tx, project, key, at);
}

const selectDigests = cachedLookup((tx, digests: string[], project: string) =>
  selectScoped(tx, "notes", [project]).select("at").where("shelf", "=", "purged").where("key", "in", digests),
);

/** When any of some digests was last purged from a project. */
export async function lastPurgeOf(tx: Tx, project: string, digests: readonly string[]): Promise<number | undefined> {
  const rows = await selectDigests(tx, digests, project);
  return rows.length > 0 ? Math.max(...rows.map(({ at }) => at)) : undefined;
}

export async function lastPurgeIn(tx: Tx, project: string): Promise<number | undefined> {
  // Most projects have had none, which a batch's cache then remembers.
  if ((await getNote(tx, { shelf: "purged", project, key: ANY_DIGEST })) === undefined) return undefined;
  return lastPurgeOf(tx, project, [ANY_DIGEST]);
}

/** Every tenant of the store that has, or has had, text in it. One may have only the guard's records. */
export async function tenantsWithText({ db }: Tx): Promise<string[]> {
  const rows = await db
    .selectFrom("events")
    .select("tenant")
    .union(db.selectFrom("cues").select("tenant"))
    .union(db.selectFrom("notes").select("tenant"))
    .union(db.selectFrom("meta").select("value as tenant").where("key", "like", `${UNWIPED_PREFIX}%`))
    .execute();
  return rows.map(({ tenant }) => tenant);
}

/** Kept among the digests, none of which has a space. */
const DENIALS = "recent denials";

export async function saveDenialsPurged(tx: Tx, project: string, at: number): Promise<void> {
  await upsertDigest(tx, project, DENIALS, at);
}

/** When a purge last removed the denials of any of some projects. */
export async function lastPurgeOfDenials(tx: Tx, projects: ProjectFilter): Promise<number | undefined> {
  const notes = selectScoped(tx, "notes", projects).select("at").where("shelf", "=", "purged");
  const rows = await notes.where("key", "=", DENIALS).execute();
  return rows.length > 0 ? Math.max(...rows.map(({ at }) => at)) : undefined;
}
