import { allCueKeys } from "./queries/cues.js";
import { flushNotes } from "./queries/notes.js";
import type { Tx } from "./store.js";

/** Reading more keys than this for each transaction would cost more than it saves. */
const MAX_CUE_KEYS = 30_000;

/**
 * Runs work that observes many calls within one write. Each call would read and write its session's and its project's
 * notes, and look up a hundred keys that no cue has. Here a note is read and written once, and only keys that exist are
 * looked up. Until the work ends, only `getNote` sees a note that it has written.
 */
export async function withBatchCache<Result>(tx: Tx, work: (tx: Tx) => Promise<Result>): Promise<Result> {
  const cached: Tx = { ...tx, cache: { notes: new Map(), cueKeys: await allCueKeys(tx, MAX_CUE_KEYS) } };
  const result = await work(cached);
  await flushNotes(cached);
  return result;
}
