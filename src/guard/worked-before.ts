import { addNotes, getNote, type Place } from "../store/queries/notes.js";
import type { Tx } from "../store/store.js";
import { digest } from "../text/fingerprint.js";
import type { ScopedSuspect } from "./suspects.js";
import type { CallSite } from "./workspace.js";

// A program, flag or file that has worked before and fails once is more often a passing accident (another branch, a
// spoilt PATH) than a mistake. To know that, the guard keeps a hash of each thing that has worked, and never its text.

const MAX_NOTED_PER_CALL = 40;

const placeOf = ({ project }: CallSite, cueKey: string): Place => ({
  shelf: "mark",
  project: "",
  key: digest(`worked ${project} ${cueKey}`),
});

export function noteWorking(tx: Tx, site: CallSite, suspects: readonly ScopedSuspect[], now: number): Promise<void> {
  const keys = [...new Set(suspects.map(({ cueKey }) => cueKey))].slice(0, MAX_NOTED_PER_CALL);
  return addNotes(
    tx,
    keys.map((key) => placeOf(site, key)),
    1,
    now,
  );
}

export async function hasWorkedBefore(tx: Tx, site: CallSite, cueKey: string): Promise<boolean> {
  return (await getNote(tx, placeOf(site, cueKey))) !== undefined;
}
