import { sql } from "kysely";
import {
  type GuardCounts,
  isLearnedRow,
  type StoredCue,
  type StoredProjectState,
  ZERO_COUNTS,
} from "../guard-schema.js";
import type { Schema } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { yieldToEventLoop } from "../timing.js";
import { toCue } from "./cues.js";
import { type NoteKey, notesOnShelf } from "./notes.js";
import { deleteScoped, selectScoped, withoutTenant } from "./scope.js";

const PAGE_SIZE = 500;

type CueKey = Pick<StoredCue, "key" | "project" | "taught_by">;

const sortedCues = (tx: Tx, projects: ProjectFilter) =>
  selectScoped(tx, "cues", projects).selectAll().orderBy("key").orderBy("project").orderBy("taught_by");

/** Every cue of some projects, in the order of their keys. */
export async function allCues(tx: Tx, projects: ProjectFilter): Promise<StoredCue[]> {
  return (await sortedCues(tx, projects).execute()).map(toCue);
}

/** As `allCues`, a page at a time. Those of a page may be changed or deleted before the next is read. */
export async function* pagesOfCues(tx: Tx, projects: ProjectFilter): AsyncGenerator<StoredCue[]> {
  for (let last: CueKey | undefined = { key: "", project: "", taught_by: "" }; last; await yieldToEventLoop()) {
    const rows: Schema["cues"][] = await sortedCues(tx, projects)
      .where(sql<boolean>`(key, project, taught_by) > (${last.key}, ${last.project}, ${last.taught_by})`)
      .limit(PAGE_SIZE)
      .execute();
    yield rows.map(toCue);
    last = rows[PAGE_SIZE - 1];
  }
}

/** The cues that do not come from the log. They are capped in number, so they fit in memory. */
export async function learnedCues(tx: Tx, projects: ProjectFilter): Promise<StoredCue[]> {
  const learned: StoredCue[] = [];
  for await (const page of pagesOfCues(tx, projects)) learned.push(...page.filter((cue) => isLearnedRow(cue)));
  return learned;
}

export async function deleteCue(tx: Tx, { project, key, taught_by }: CueKey): Promise<void> {
  await deleteScoped(tx, "cues", [project]).where("key", "=", key).where("taught_by", "=", taught_by).execute();
}

export type Note = Omit<Schema["notes"], "tenant" | "value"> & { value: unknown };

const GUARD_SHELVES: readonly Note["shelf"][] = ["denial", "mark", "project", "session"];

/** The guard's notes, in some projects or in all. */
export async function allNotes(tx: Tx, projects?: ProjectFilter, shelves = GUARD_SHELVES): Promise<Note[]> {
  const rows = await selectScoped(tx, "notes", projects)
    .selectAll()
    .where("shelf", "in", shelves)
    .orderBy("shelf")
    .orderBy("project")
    .orderBy("key")
    .execute();
  return rows.map((row) => ({ ...withoutTenant(row), value: JSON.parse(row.value) }));
}

export function sessionNoteKeys(tx: Tx, projects: ProjectFilter): Promise<NoteKey[]> {
  return selectScoped(tx, "notes", projects)
    .select(["shelf", "project", "key"])
    .where("shelf", "=", "session")
    .execute();
}

export async function deleteNote(tx: Tx, { shelf, project, key }: NoteKey): Promise<void> {
  await deleteScoped(tx, "notes", [project]).where("shelf", "=", shelf).where("key", "=", key).execute();
}

/** Leaves out each cue that an event taught and that has no track record yet, as it is rebuilt from the log. */
export async function cuesToSave(tx: Tx, projects: ProjectFilter): Promise<StoredCue[]> {
  return (await allCues(tx, projects)).filter(
    (cue) => isLearnedRow(cue) || cue.warnings > 0 || cue.recovered || Object.keys(cue.record).length > 0,
  );
}

/** The guard's counts, added up over some projects. */
export async function guardCounts(tx: Tx, projects: ProjectFilter): Promise<GuardCounts> {
  const total = { ...ZERO_COUNTS };
  for (const { counts } of await notesOnShelf<StoredProjectState>(tx, "project", projects)) {
    for (const name of Object.keys(total) as (keyof GuardCounts)[]) total[name] += counts[name] ?? 0;
  }
  return total;
}
