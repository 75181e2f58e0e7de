import { sql } from "kysely";
import { groupBy } from "../../runtime/arrays.js";
import type { StoredCue } from "../guard-schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { toCue } from "./cues.js";
import { isUnexpired, liveLessons } from "./lessons.js";
import { cachedQuery } from "./query-cache.js";
import { lessonsWithRules } from "./rules.js";
import { inChunks, selectScoped } from "./scope.js";

const selectRules = cachedQuery((tx, projects: ProjectFilter, now: number, limit: number) =>
  lessonsWithRules(tx, projects, now, limit).select(["id", "version"]),
);

const selectCritical = cachedQuery((tx, projects: ProjectFilter, now: number, limit: number) =>
  liveLessons(tx, projects)
    .select(["id", "version"])
    .where(sql<boolean>`kind = 'mistake' and severity = 'critical' and silenced = 0`)
    .where(isUnexpired(now))
    // `+ 0` keeps the planner on the index `lessons_severe`.
    .orderBy(sql`last_seen + 0`, "desc")
    .limit(limit),
);

/** The lessons in force that have a `when`, and the critical mistakes: the latest `limit` of each. */
export async function ruleAndCriticalVersions(
  tx: Tx,
  projects: ProjectFilter,
  now: number,
  limit: number,
): Promise<{ id: string; version: number }[]> {
  return [...(await selectRules(tx, projects, now, limit)), ...(await selectCritical(tx, projects, now, limit))];
}

/** By lesson, its cues and those of the lessons that were merged into it. */
export async function cuesOfLessons(tx: Tx, projects: ProjectFilter, ids: string[]): Promise<Map<string, StoredCue[]>> {
  const owners = new Map(ids.map((id) => [id, id]));
  for (let targets = ids; targets.length > 0; ) {
    const merged = await inChunks(targets, (chunk) =>
      selectScoped(tx, "lessons").select(["id", "merged_into"]).where("merged_into", "in", chunk).execute(),
    );
    for (const { id, merged_into } of merged) owners.set(id, owners.get(merged_into as string) as string);
    targets = merged.map(({ id }) => id);
  }
  const rows = await inChunks(owners.keys(), (chunk) =>
    selectScoped(tx, "cues", projects)
      .selectAll()
      .where("taught_by", "in", ["", ...chunk])
      .where("lesson_id", "in", chunk)
      .execute(),
  );
  return groupBy(rows.map(toCue), ({ lesson_id }) => owners.get(lesson_id as string) as string);
}
