import { getNote, type NoteKey, setNote, trimNotes } from "../../store/queries/notes.js";
import type { Tx } from "../../store/store.js";
import { hashText } from "../../text/fingerprint.js";

// The guard remembers only its latest calls, and a year of transcripts has many more. So an import also notes each
// batch of calls that it has stored. A file always falls into the same batches, wherever it has been moved to.

const MAX_BATCHES = 200_000;

interface CallId {
  session?: string | undefined;
  call_id?: string | undefined;
}

/** Notes a batch as imported. Gives false if it was already. Calls without ids are always new. */
export async function markAsImported(tx: Tx, calls: readonly CallId[], now: number): Promise<boolean> {
  if (calls.some(({ call_id }) => !call_id)) return true;
  const ids = calls.map(({ session, call_id }) => `${session} ${call_id}`).join("\n");
  const note: NoteKey = { shelf: "imported", project: "", key: hashText(ids) };
  if ((await getNote(tx, note)) !== undefined) return false;
  await setNote(tx, note, 1, now);
  // One hash in 4,096 starts like this.
  if (note.key.startsWith("AA")) await trimNotes(tx, "imported", MAX_BATCHES, now);
  return true;
}
