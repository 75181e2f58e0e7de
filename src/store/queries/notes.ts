import type { Schema } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { cachedQuery } from "./query-cache.js";
import { countRows, deleteScoped, latestFirst, selectScoped } from "./scope.js";

type NoteShelf = Schema["notes"]["shelf"];

/** A note's primary key, within its tenant. */
export interface NoteKey {
  shelf: NoteShelf;
  project: string;
  key: string;
}

const selectNote = cachedQuery((tx, { shelf, project, key }: NoteKey) =>
  selectScoped(tx, "notes", [project]).select("value").where("shelf", "=", shelf).where("key", "=", key),
);

const cacheKey = ({ shelf, project, key }: NoteKey): string => `${shelf}\n${project}\n${key}`;

export async function getNote<Value>(tx: Tx, noteKey: NoteKey): Promise<Value | undefined> {
  const cached = tx.cache?.notes.get(cacheKey(noteKey));
  if (cached) return cached.value as Value | undefined;
  const [row] = await selectNote(tx, noteKey);
  const value = row && JSON.parse(row.value);
  tx.cache?.notes.set(cacheKey(noteKey), { value });
  return value;
}

export async function notesOnShelf<Value>(tx: Tx, shelf: NoteShelf, projects: ProjectFilter): Promise<Value[]> {
  const rows = await selectScoped(tx, "notes", projects).select("value").where("shelf", "=", shelf).execute();
  return rows.map((row) => JSON.parse(row.value));
}

/** The most recently written notes of a shelf, the latest first. */
export async function latestNotes<Value>(tx: Tx, shelf: NoteShelf, projects: ProjectFilter, limit: number) {
  const rows = await selectScoped(tx, "notes", projects)
    .select(["project", "at", "value"])
    .where("shelf", "=", shelf)
    .orderBy("at", "desc")
    .orderBy("key", "desc")
    .limit(limit)
    .execute();
  return rows.map((row) => ({ ...row, value: JSON.parse(row.value) as Value }));
}

export function countNotes(tx: Tx, shelf: NoteShelf, projects: ProjectFilter): Promise<number> {
  return countRows(selectScoped(tx, "notes", projects).where("shelf", "=", shelf));
}

/** A value that changes whenever a note of a shelf is written or deleted. It reads only an index. */
export async function shelfChecksum(tx: Tx, shelf: NoteShelf): Promise<string> {
  const { sum } = await selectScoped(tx, "notes")
    .select(({ fn }) => fn.sum("at").as("sum"))
    .where("shelf", "=", shelf)
    .executeTakeFirstOrThrow();
  return String(sum);
}

const upsertNote = cachedQuery((tx, noteKey: NoteKey, changing: { value: string; at: number }) =>
  tx.db
    .insertInto("notes")
    .values({ tenant: tx.tenant, ...noteKey, ...changing })
    .onConflict((conflict) => conflict.columns(["tenant", "shelf", "project", "key"]).doUpdateSet(changing)),
);

export async function setNote(tx: Tx, noteKey: NoteKey, value: unknown, at: number): Promise<void> {
  const write = (): Promise<unknown> => upsertNote(tx, noteKey, { value: JSON.stringify(value), at });
  if (tx.cache) tx.cache.notes.set(cacheKey(noteKey), { value, write });
  else await write();
}

/** Writes the notes that wait in a batch's cache, and empties it. */
export async function flushNotes({ cache }: Tx): Promise<void> {
  for (const { write } of cache?.notes.values() ?? []) if (write) await write();
  cache?.notes.clear();
}

const insertNewNotes = cachedQuery((tx, noteKeys: NoteKey[], value: string, at: number) =>
  tx.db
    .insertInto("notes")
    .values(noteKeys.map((noteKey) => ({ tenant: tx.tenant, ...noteKey, value, at })))
    .onConflict((conflict) => conflict.doNothing()),
);

/** Writes one value under several keys, and leaves the notes that already exist as they are. */
export async function addMissingNotes(tx: Tx, noteKeys: NoteKey[], value: unknown, at: number): Promise<void> {
  const unknown = noteKeys.filter((noteKey) => tx.cache?.notes.get(cacheKey(noteKey))?.value === undefined);
  if (unknown.length > 0) await insertNewNotes(tx, unknown, JSON.stringify(value), at);
  for (const noteKey of unknown) tx.cache?.notes.set(cacheKey(noteKey), { value });
}

/** Deletes all but the `max` most recently written notes of a shelf. */
export async function trimNotes(tx: Tx, shelf: NoteShelf, max: number, now: number): Promise<void> {
  await flushNotes(tx);
  if ((await countNotes(tx, shelf, undefined)) <= max) return;
  const oldest = selectScoped(tx, "notes")
    .select(["project", "key"])
    .where("shelf", "=", shelf)
    .orderBy(latestFirst("at", now))
    .limit(1_000_000)
    .offset(max);
  await deleteScoped(tx, "notes")
    .where("shelf", "=", shelf)
    .where(({ eb, refTuple }) => eb(refTuple("project", "key"), "in", oldest.$asTuple("project", "key")))
    .execute();
}
