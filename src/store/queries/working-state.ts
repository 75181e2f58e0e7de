import { sql } from "kysely";
import { giveWay } from "../pace.js";
import type { Cue, Schema } from "../schema.js";
import type { Projects, Tx } from "../store.js";
import { untenanted, within } from "./scope.js";

const PAGE = 500;

type Identity = Pick<Cue, "key" | "project" | "taught_by">;

/** Every cue of some projects, in the order of their keys. */
export async function allCues(tx: Tx, projects: Projects): Promise<Cue[]> {
  const rows = await tx.db
    .selectFrom("cues")
    .selectAll()
    .where(within(tx, "cues", projects))
    .orderBy("key")
    .orderBy("project")
    .orderBy("taught_by")
    .execute();
  return rows.map(({ tenant: _, detail, ...row }) => ({ ...row, ...JSON.parse(detail) }));
}

/** As `allCues`, a page at a time. Those of a page may be changed or deleted before the next is read. */
export async function* pagesOfCues(tx: Tx, projects: Projects): AsyncGenerator<Cue[]> {
  for (let last: Identity | undefined = { key: "", project: "", taught_by: "" }; last; await giveWay()) {
    const rows: Schema["cues"][] = await tx.db
      .selectFrom("cues")
      .selectAll()
      .where(within(tx, "cues", projects))
      .where(sql<boolean>`(key, project, taught_by) > (${last.key}, ${last.project}, ${last.taught_by})`)
      .orderBy("key")
      .orderBy("project")
      .orderBy("taught_by")
      .limit(PAGE)
      .execute();
    yield rows.map(({ tenant: _, detail, ...row }) => ({ ...row, ...JSON.parse(detail) }));
    last = rows[PAGE - 1];
  }
}

export async function deleteCue(tx: Tx, { project, key, taught_by }: Cue): Promise<void> {
  await tx.db
    .deleteFrom("cues")
    .where(within(tx, "cues", [project]))
    .where("key", "=", key)
    .where("taught_by", "=", taught_by)
    .execute();
}

export type Note = Omit<Schema["notes"], "tenant" | "value"> & { value: unknown };

export async function allNotes(tx: Tx): Promise<Note[]> {
  const rows = await tx.db
    .selectFrom("notes")
    .selectAll()
    .where(within(tx, "notes"))
    .orderBy("shelf")
    .orderBy("project")
    .orderBy("key")
    .execute();
  return rows.map((row) => ({ ...untenanted(row), value: JSON.parse(row.value) }));
}

export async function deleteNote(tx: Tx, { shelf, project, key }: Note): Promise<void> {
  await tx.db
    .deleteFrom("notes")
    .where(within(tx, "notes", [project]))
    .where("shelf", "=", shelf)
    .where("key", "=", key)
    .execute();
}
