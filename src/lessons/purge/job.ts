import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import { allNotes, deleteNote, sessionNoteKeys } from "../../store/queries/guard-state.js";
import { markUnwiped } from "../../store/queries/purge.js";
import type { PurgeJob } from "../../store/queries/rebuild-job.js";
import { deleteUsesOfMissingLessons } from "../../store/queries/uses.js";
import type { Tx } from "../../store/store.js";
import { commitEvent } from "../apply.js";
import { newId } from "../ids.js";
import { denialsToPurge } from "./guard-state.js";

/** One job for a purge that is unfinished and a later one. */
export function mergePurgeJobs(earlier: PurgeJob, later: PurgeJob): PurgeJob {
  return {
    ...later,
    lastSeq: earlier.lastSeq,
    seqs: [...new Set([...earlier.seqs, ...later.seqs])],
    projects: [...new Set([...earlier.projects, ...later.projects])],
    cues: [...earlier.cues, ...later.cues],
    notes: [...earlier.notes, ...later.notes],
  };
}

/** The last step of a purge, once its events are tombstones. */
export async function finishPurge(tx: Tx, { at, projects, cues, notes, token }: PurgeJob): Promise<void> {
  // A session that ran meanwhile may have been warned or denied with a lesson that is gone now.
  const sessions = await sessionNoteKeys(tx, projects.includes(GLOBAL_PROJECT) ? undefined : projects);
  const denials = denialsToPurge(await allNotes(tx, undefined, ["denial"]), projects);
  for (const note of [...notes, ...sessions, ...denials]) await deleteNote(tx, note);
  await deleteUsesOfMissingLessons(tx, projects);
  // Append a tombstone too: subscribers follow the end of the log, and would miss a change further up. An import sees
  // it as well. It has the digests of the deleted cues.
  const lostDenials = new Set([...notes, ...denials].flatMap((note) => (note.shelf === "denial" ? note.project : [])));
  for (const project of new Set([...projects, ...lostDenials])) {
    const digests = [...new Set(cues.flatMap((cue) => (cue.project === project ? cue.digests : [])))];
    const header = {
      id: newId("event"),
      project,
      at,
      source: "user",
      session: null,
      idempotency_key: null,
      token,
    } as const;
    const data = {
      ...(digests.length > 0 && { digests, purged_at: at }),
      ...(lostDenials.has(project) && { denials: true as const }),
    };
    await commitEvent(tx, { ...header, type: "purged", data });
  }
  await markUnwiped(tx, newId("event"));
}
