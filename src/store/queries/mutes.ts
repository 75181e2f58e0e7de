import type { StoredEvent } from "../event.js";
import type { ProjectFilter, Tx } from "../store.js";
import { allNotes, deleteNote } from "./guard-state.js";
import { getNote, type NoteKey, setNote } from "./notes.js";

// Which rules and cues are switched off in a project. It is one note, which is derived from the `mute` events.

/** By id, the latest decision about it. */
type Mutes = Record<string, { muted: boolean; at: number }>;

const noteOf = (project: string): NoteKey => ({ shelf: "mute", project, key: "" });

export async function mutesOf(tx: Tx, project: string): Promise<Mutes> {
  return (await getNote<Mutes>(tx, noteOf(project))) ?? {};
}

/** The latest decision holds, in whatever order the logs of several stores were imported. */
export async function saveMutes(tx: Tx, { project, at, data: { ids, muted } }: StoredEvent<"mute">): Promise<void> {
  const known = await mutesOf(tx, project);
  const newer = ids.filter((id) => (known[id]?.at ?? at) <= at).map((id) => [id, { muted, at }]);
  await setNote(tx, noteOf(project), { ...known, ...Object.fromEntries(newer) }, at);
}

/** Makes the mutes of some projects what they are in a rebuilt copy of the store. */
export async function copyMutes(from: Tx, to: Tx, projects: ProjectFilter): Promise<void> {
  for (const note of await allNotes(to, projects, ["mute"])) await deleteNote(to, note);
  for (const { project, value, at } of await allNotes(from, projects, ["mute"]))
    await setNote(to, noteOf(project), value, at);
}
