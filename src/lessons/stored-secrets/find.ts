import type { StoredEvent } from "../../store/event.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { isLearnedRow } from "../../store/guard-schema.js";
import { eventsInOrder } from "../../store/queries/events.js";
import { allNotes, type Note, pagesOfCues } from "../../store/queries/guard-state.js";
import type { Tx } from "../../store/store.js";
import { redactStored } from "../../text/redact-stored.js";

/** The rows of one tenant that hold what redaction would take out today. All other rows are derived from these. */
export interface StoredSecrets {
  events: Pick<StoredEvent, "seq" | "project">[];
  cues: StoredCue[];
  notes: Note[];
}

const holdsSecret = (value: unknown): boolean => redactStored(value) !== value;

/** Only reads, and works on a store of any format. */
export async function findStoredSecrets(tx: Tx): Promise<StoredSecrets> {
  const found: StoredSecrets = { events: [], cues: [], notes: [] };
  for await (const { seq, project, session, data } of eventsInOrder((page) => page(tx), undefined))
    if (holdsSecret({ session, data })) found.events.push({ seq, project });
  for await (const cues of pagesOfCues(tx, undefined))
    found.cues.push(...cues.filter((cue) => isLearnedRow(cue) && holdsSecret(cue)));
  found.notes = (await allNotes(tx, undefined, ["denial", "session", "project"])).filter(({ value }) =>
    holdsSecret(value),
  );
  return found;
}
