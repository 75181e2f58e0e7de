import type { Schema } from "../schema.js";
import type { Projects, Tx } from "../store.js";
import { reusable } from "./query-cache.js";
import { deleteScoped, selectScoped } from "./scope.js";

type Shelf = Schema["notes"]["shelf"];

/** Where a note lies. */
export interface Place {
  shelf: Shelf;
  project: string;
  key: string;
}

const selectNote = reusable((tx, { shelf, project, key }: Place) =>
  selectScoped(tx, "notes", [project]).select("value").where("shelf", "=", shelf).where("key", "=", key),
);

export async function getNote<Value>(tx: Tx, place: Place): Promise<Value | undefined> {
  const [row] = await selectNote(tx, place);
  return row && JSON.parse(row.value);
}

export async function notesOn<Value>(tx: Tx, shelf: Shelf, projects: Projects): Promise<Value[]> {
  const rows = await selectScoped(tx, "notes", projects).select("value").where("shelf", "=", shelf).execute();
  return rows.map((row) => JSON.parse(row.value));
}

const upsert = reusable((tx, place: Place, changing: { value: string; at: number }) =>
  tx.db
    .insertInto("notes")
    .values({ tenant: tx.tenant, ...place, ...changing })
    .onConflict((conflict) => conflict.columns(["tenant", "shelf", "project", "key"]).doUpdateSet(changing)),
);

export async function setNote(tx: Tx, place: Place, value: unknown, at: number): Promise<void> {
  await upsert(tx, place, { value: JSON.stringify(value), at });
}

const insertNew = reusable((tx, places: Place[], value: string, at: number) =>
  tx.db
    .insertInto("notes")
    .values(places.map((place) => ({ tenant: tx.tenant, ...place, value, at })))
    .onConflict((conflict) => conflict.doNothing()),
);

/** Writes one value in several places, and leaves the notes that are there as they are. */
export async function addNotes(tx: Tx, places: Place[], value: unknown, at: number): Promise<void> {
  if (places.length > 0) await insertNew(tx, places, JSON.stringify(value), at);
}

/** Keeps the `most` notes of a shelf that were written last. */
export async function capNotes(tx: Tx, shelf: Shelf, most: number): Promise<void> {
  const oldest = selectScoped(tx, "notes")
    .select(["project", "key"])
    .where("shelf", "=", shelf)
    .orderBy("at", "desc")
    .limit(1_000_000)
    .offset(most);
  await deleteScoped(tx, "notes")
    .where("shelf", "=", shelf)
    .where(({ eb, refTuple }) => eb(refTuple("project", "key"), "in", oldest.$asTuple("project", "key")))
    .execute();
}
