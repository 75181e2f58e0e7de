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
  const names = new Map(
    (await selectAll(tx)).map(({ project, value }) => [project, (JSON.parse(value) as FormerName).to]),
  );
  // Logs from several stores can leave a chain, as a → b and b → c. A name in a loop leads nowhere.
  for (const [from, to] of names) {
    let current = to;
    for (let hops = 0; names.has(current) && hops < names.size; hops++) current = names.get(current) as string;
    if (names.has(current)) names.delete(from);
    else names.set(from, current);
  }
  return names;
}

/** The name itself, unless its project was renamed. */
export async function currentProjectName(tx: Tx, project: string): Promise<string> {
  return (await formerNames(tx)).get(project) ?? project;
}

/** If a name was given up more than once, the latest rename holds, in whatever order projects are rebuilt. */
export async function saveFormerName(tx: Tx, from: string, to: string, at: number): Promise<void> {
  const known = await getNote<FormerName>(tx, noteOf(from));
  if (!known || known.at <= at) await setNote(tx, noteOf(from), { to, at }, at);
}

export async function deleteFormerName(tx: Tx, project: string): Promise<void> {
  await deleteScoped(tx, "notes", [project]).where("shelf", "=", "name").execute();
}
