import { type Selectable, sql } from "kysely";
import type { StoredCue } from "../guard-schema.js";
import type { Schema } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { cachedQuery } from "./query-cache.js";
import { deleteScoped, latestFirst, selectScoped } from "./scope.js";

export function toCue(row: Selectable<Schema["cues"]>): StoredCue {
  // Not spread, which takes several times as long. A call may meet hundreds of cues.
  const { project, key, taught_by, family, lesson_id, warnings, last_seen } = row;
  return Object.assign(JSON.parse(row.detail), { project, key, taught_by, family, lesson_id, warnings, last_seen });
}

const cues = (tx: Tx, projects?: ProjectFilter) => selectScoped(tx, "cues", projects).selectAll();

// A call has hundreds of keys. As one JSON list they are one value, and the query need be built only once.
const hasKeyIn = (tx: Tx, keys: string) =>
  sql<boolean>`cues.key in (select value from ${tx.backend.jsonListAsTable(keys)})`;

/** Gives nothing if it is known that no cue has any of the keys. */
function toJsonList({ cache }: Tx, keys: readonly string[]): string | undefined {
  const possible = cache?.cueKeys ? keys.filter((key) => cache.cueKeys?.has(key)) : keys;
  return possible.length > 0 ? JSON.stringify([...new Set(possible)]) : undefined;
}

const selectKeys = cachedQuery((tx, count: number) => selectScoped(tx, "cues").select("key").limit(count));

/** Gives nothing if the tenant has more than `max` cues. */
export async function allCueKeys(tx: Tx, max: number): Promise<Set<string> | undefined> {
  const rows = await selectKeys(tx, max + 1);
  return rows.length > max ? undefined : new Set(rows.map(({ key }) => key));
}

const selectByKey = cachedQuery((tx, keys: string, projects: ProjectFilter) =>
  cues(tx, projects).where(hasKeyIn(tx, keys)).limit(2000),
);

export async function cuesByKey(tx: Tx, projects: ProjectFilter, keys: readonly string[]): Promise<StoredCue[]> {
  const list = toJsonList(tx, keys);
  return list ? (await selectByKey(tx, list, projects)).map(toCue) : [];
}

// `|| ''` makes SQLite look up the keys, and not scan all learned cues.
const selectLearned = cachedQuery((tx, keys: string) =>
  cues(tx).where(hasKeyIn(tx, keys)).where(sql<boolean>`cues.taught_by || '' = ''`).limit(2000),
);

/** The cues with some keys that were learned from failures, in any project. */
export async function learnedCuesInAnyProject(tx: Tx, keys: readonly string[]): Promise<StoredCue[]> {
  const list = toJsonList(tx, keys);
  return list ? (await selectLearned(tx, list)).map(toCue) : [];
}

const learnedCues = (tx: Tx, projects: ProjectFilter, families: readonly string[]) =>
  cues(tx, projects).where("taught_by", "=", "").where("family", "in", families);

/** The cues that were learned from failures of some families and that have a lesson, the latest first. */
export async function latestLearnedCues(
  tx: Tx,
  projects: ProjectFilter,
  families: readonly string[],
  count: number,
): Promise<StoredCue[]> {
  const withLesson = learnedCues(tx, projects, families).where("lesson_id", "is not", null);
  return (await withLesson.orderBy("last_seen", "desc").limit(count).execute()).map(toCue);
}

/** The cues of some families, learned or stated, the latest first. */
export async function latestCues(tx: Tx, projects: ProjectFilter, families: readonly string[], count: number) {
  const ofFamilies = cues(tx, projects).where("family", "in", families);
  return (await ofFamilies.orderBy("last_seen", "desc").orderBy("key").limit(count).execute()).map(toCue);
}

/** A project's cues that were learned from failures of some families. */
export async function learnedCuesOfFamilies(
  tx: Tx,
  project: string,
  families: readonly string[],
): Promise<StoredCue[]> {
  return (await learnedCues(tx, [project], families).execute()).map(toCue);
}

export async function cuesThatWarned(tx: Tx, project: string): Promise<StoredCue[]> {
  return (await cues(tx, [project]).where("warnings", ">", 0).where("lesson_id", "is not", null).execute()).map(toCue);
}

const upsertCue = cachedQuery((tx, row: Omit<Selectable<Schema["cues"]>, "tenant">, keep: boolean) => {
  const { project, key, taught_by, ...changing } = row;
  return tx.db
    .insertInto("cues")
    .values({ ...row, tenant: tx.tenant })
    .onConflict((conflict) =>
      keep ? conflict.doNothing() : conflict.columns(["tenant", "key", "project", "taught_by"]).doUpdateSet(changing),
    );
});

/** Inserts or updates a cue. With `keep`, one that already exists is left as it is. */
export async function saveCue(tx: Tx, cue: StoredCue, keep?: "keep"): Promise<void> {
  const { project, key, taught_by, family, lesson_id, warnings, last_seen, ...detail } = cue;
  const row = { project, key, taught_by, family, lesson_id, warnings, last_seen, detail: JSON.stringify(detail) };
  await upsertCue(tx, row, keep !== undefined);
  tx.cache?.cueKeys?.add(key);
}

/** Deletes all but the `max` most recently seen learned cues. Cues made from lessons last as long as their lessons. */
export async function trimLearnedCues(tx: Tx, max: number, now: number): Promise<void> {
  const learned = selectScoped(tx, "cues").select(["key", "project"]).where("taught_by", "=", "");
  const oldest = learned.orderBy(latestFirst("last_seen", now)).limit(1_000_000).offset(max);
  await deleteScoped(tx, "cues")
    .where("taught_by", "=", "")
    .where(({ eb, refTuple }) => eb(refTuple("key", "project"), "in", oldest.$asTuple("key", "project")))
    .execute();
}
