import type { Tx } from "../store.js";
import { getNote, type NoteKey, setNote } from "./notes.js";
import { cachedQuery } from "./query-cache.js";
import { deleteScoped, selectScoped } from "./scope.js";

// The former name of a renamed project leads to its current one. These notes are derived from `rename` events.

interface FormerName {
  to: string;
  at: number;
}

const noteOf = (project: string): NoteKey => ({ shelf: "name", project, key: "" });

const selectAll = cachedQuery((tx) =>
  selectScoped(tx, "notes").select(["project", "value"]).where("shelf", "=", "name"),
);

/** The current name of each project that was renamed, by its former one. */
export async function formerNames(tx: Tx): Promise<Map<string, string>> {
  return new Map((await selectAll(tx)).map(({ project, value }) => [project, (JSON.parse(value) as FormerName).to]));
}

/** The name itself, unless its project was renamed. */
export async function currentProjectName(tx: Tx, project: string): Promise<string> {
  return (await getNote<FormerName>(tx, noteOf(project)))?.to ?? project;
}

/** If a name was given up more than once, the latest rename holds, in whatever order projects are rebuilt. */
export async function saveFormerName(tx: Tx, from: string, to: string, at: number): Promise<void> {
  const known = await getNote<FormerName>(tx, noteOf(from));
  if (!known || known.at <= at) await setNote(tx, noteOf(from), { to, at }, at);
}

export async function deleteFormerName(tx: Tx, project: string): Promise<void> {
  await deleteScoped(tx, "notes", [project]).where("shelf", "=", "name").execute();
}
