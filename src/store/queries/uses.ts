import { sql } from "kysely";
import { KINDS } from "../../schemas/vocabulary.js";
import type { ProjectFilter, Tx } from "../store.js";
import { liveLessons } from "./lessons.js";
import { getNote, type NoteKey, setNote } from "./notes.js";
import { cachedLookup } from "./query-cache.js";
import { deleteScoped, inScope, selectScoped } from "./scope.js";

// A lesson's uses are a note under its id, outside the event log. The note stays under that id when the lesson is merged
// into another, and readers add the two up, so that a split gives each lesson its own uses back.

/** How often recall returned a lesson and the guard warned of it, and when either last happened. */
export interface Uses {
  recalls: number;
  warnings: number;
  at: number;
}

export type LessonUses = Uses & { lesson: string };

export function sumUses(a: Uses | undefined, b: Uses): Uses {
  const { recalls = 0, warnings = 0, at = b.at } = a ?? {};
  return { recalls: recalls + b.recalls, warnings: warnings + b.warnings, at: Math.max(at, b.at) };
}

const selectStandings = cachedLookup((tx, ids: string[]) =>
  selectScoped(tx, "lessons").select(["id", "project", "merged_into", "archived_by"]).where("id", "in", ids),
);

/** Where some lessons are, and whether they were merged or archived. It is much cheaper than reading them whole. */
export async function lessonStandings(tx: Tx, ids: Iterable<string>) {
  return new Map((await selectStandings(tx, ids)).map((row) => [row.id, row]));
}

/** Adds to the stored uses. Those of a lesson that is not there, as after a purge, are dropped. */
export async function addUses(tx: Tx, added: readonly LessonUses[]): Promise<void> {
  const ids = added.map(({ lesson }) => lesson);
  const standings = await lessonStandings(tx, ids);
  for (const uses of added) {
    const project = standings.get(uses.lesson)?.project;
    if (project === undefined) continue;
    const note: NoteKey = { shelf: "use", project, key: uses.lesson };
    const total = sumUses(await getNote<Uses>(tx, note), uses);
    await setNote(tx, note, total, total.at);
  }
}

/** The uses of some projects' lessons, each under the id that it was noted with. */
export async function storedUses(tx: Tx, projects: ProjectFilter): Promise<LessonUses[]> {
  const rows = await selectScoped(tx, "notes", projects)
    .select(["key", "value"])
    .where("shelf", "=", "use")
    .orderBy("project")
    .orderBy("key")
    .execute();
  return rows.map(({ key, value }) => ({ lesson: key, ...(JSON.parse(value) as Uses) }));
}

/** No two projects have a lesson id in common, so there is nothing to add up. */
export async function moveUses(tx: Tx, from: string, to: string): Promise<void> {
  await tx.db
    .updateTable("notes")
    .set({ project: to })
    .where(inScope(tx, "notes", [from]))
    .where("shelf", "=", "use")
    .execute();
}

export async function deleteUsesOfMissingLessons(tx: Tx, projects: ProjectFilter): Promise<void> {
  await deleteScoped(tx, "notes", projects)
    .where("shelf", "=", "use")
    .where(
      sql<boolean>`not exists (select 1 from lessons where lessons.tenant = notes.tenant and lessons.id = notes.key)`,
    )
    .execute();
}

/** Live lessons that have no `when` and were never marked helpful, those seen longest ago first. */
export async function oldestPlainLessonIds(tx: Tx, projects: ProjectFilter, limit: number): Promise<string[]> {
  const rows: { id: string; last_seen: number }[][] = [];
  // One kind at a time, since the indexes are in order of time only within a kind.
  for (const kind of KINDS) {
    const ofKind = liveLessons(tx, projects).select(["id", "last_seen"]).where("kind", "=", kind);
    rows.push(
      await ofKind.where("whens", "is", null).where("helpful", "=", 0).orderBy("last_seen").limit(limit).execute(),
    );
  }
  return rows
    .flat()
    .sort((a, b) => a.last_seen - b.last_seen || (a.id < b.id ? -1 : 1))
    .map(({ id }) => id);
}
