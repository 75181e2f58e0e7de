import { MemoryError } from "../runtime/errors.js";
import type { StoredEvent } from "../store/event.js";
import type { StoredCue } from "../store/guard-schema.js";
import { saveCue } from "../store/queries/cues.js";
import { eventsBySeq, eventsInOrder, replaceEvent } from "../store/queries/events.js";
import { allNotes, deleteCue, deleteNote, learnedCues, type Note } from "../store/queries/guard-state.js";
import { getNote, setNote } from "../store/queries/notes.js";
import { markUnwiped, unwipedMarks } from "../store/queries/purge.js";
import type { Store, Tx } from "../store/store.js";
import { redactStored } from "../text/redact-stored.js";
import { newId } from "./ids.js";
import { wipe } from "./purge/purge.js";
import { rebuildInSteps } from "./stepped-rebuild/run.js";

const EVENTS_PER_WRITE = 200;

/** The rows of one tenant that hold what redaction would take out today. All other rows are derived from these. */
interface StoredSecrets {
  events: Pick<StoredEvent, "seq" | "project">[];
  cues: StoredCue[];
  notes: Note[];
}

const holdsSecret = (value: unknown): boolean => redactStored(value) !== value;

/** Only reads, and works on a store of any format. */
export async function findStoredSecrets(tx: Tx): Promise<StoredSecrets> {
  const events: StoredSecrets["events"] = [];
  for await (const { seq, project, session, data } of eventsInOrder((page) => page(tx), undefined))
    if (holdsSecret({ session, data })) events.push({ seq, project });
  const cues = await learnedCues(tx, undefined);
  const notes = await allNotes(tx, undefined, ["denial", "session", "project"]);
  return { events, cues: cues.filter(holdsSecret), notes: notes.filter(({ value }) => holdsSecret(value)) };
}

/**
 * Redacts a tenant's events in place, derives its tables again, and wipes the old text from the store's files. Lessons
 * keep their ids, counts and links. A mark stays in the store until the wipe, so a second run finishes one that was stopped.
 */
export async function removeStoredSecrets(store: Store): Promise<void> {
  const found = await (store.snapshot ?? store.read)(findStoredSecrets);
  if (found.events.length + found.cues.length + found.notes.length > 0)
    await store.write(async (tx) => {
      await markUnwiped(tx, newId("event"));
      await redactGuardState(tx, found);
    });
  const marks = await store.read(unwipedMarks);
  if (marks.length === 0) return;

  const seqs = found.events.map(({ seq }) => seq);
  for (let from = 0; from < seqs.length; from += EVENTS_PER_WRITE)
    await store.write((tx) => redactEvents(tx, seqs.slice(from, from + EVENTS_PER_WRITE)));
  await rebuildInSteps(store);
  const whyNotWiped = await wipe(store, marks);
  if (whyNotWiped)
    throw new MemoryError(
      "store_busy",
      `The secrets are out of the memory, but are still in the store's files: ${whyNotWiped}. Run the same command again to wipe them.`,
    );
}

async function redactEvents(tx: Tx, seqs: readonly number[]): Promise<void> {
  for (const [seq, event] of await eventsBySeq(tx, seqs))
    await replaceEvent(tx, seq, { ...redactStored(event), project: event.project });
}

async function redactGuardState(tx: Tx, { cues, notes }: StoredSecrets): Promise<void> {
  for (const cue of cues) {
    const redacted = redactStored(cue);
    // A cue that watches for the secret itself could never match a redacted call.
    if (redacted.key === cue.key) await saveCue(tx, redacted);
    else await deleteCue(tx, cue);
  }
  for (const { shelf, project, key, at } of notes) {
    const place = { shelf, project, key };
    // A denial's call was cut, so it may also hold half of a secret, which no pattern knows.
    const value = shelf === "denial" ? undefined : await getNote(tx, place);
    if (value === undefined) await deleteNote(tx, place);
    else await setNote(tx, place, redactStored(value), at);
  }
}
