import { createReadStream } from "node:fs";
import type { StoredEvent } from "../../store/event.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { knownBackups } from "../../store/maintenance/backup-files.js";
import { eventsBySeq } from "../../store/queries/events.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";
import type { Tx } from "../../store/store.js";

/**
 * How many events to search a backup for. A backup is the log up to some point, so the first purged event would do; the
 * others are for a salvaged copy, which may have gaps.
 */
const MAX_SAMPLES = 16;
/** Kept from the previous chunk of a file, so that a match across two chunks is found. */
const OVERLAP_BYTES = 512;

export const isToolFailure = (event: StoredEvent): event is StoredEvent<"record"> =>
  event.type === "record" && !!event.data.metadata?.tool;

const evenSample = <Item>(items: readonly Item[]): Item[] =>
  items.filter((_, index) => index % Math.ceil(items.length / MAX_SAMPLES) === 0);

/** Texts by which a backup shows that it holds some events, given by `seq`, or a failure that one of the cues holds. */
export async function tracesOf(
  tx: Tx,
  seqs: { all: readonly number[]; toolFailures: readonly number[] },
  cues: readonly StoredCue[],
): Promise<string[]> {
  const sampleOf = async (some: readonly number[]): Promise<StoredEvent[]> => [
    ...(await eventsBySeq(tx, evenSample(some))).values(),
  ];
  // Before a failure became an event, a cue held its text.
  const failures = [
    ...(await sampleOf(seqs.toolFailures)).filter(isToolFailure).map(({ data }) => data),
    ...evenSample(cues.flatMap(({ held }) => held ?? []).sort((a, b) => a.at - b.at)),
  ];
  return [
    ...(await sampleOf(seqs.all)).map(({ id }) => id),
    ...failures.map(({ action }) => JSON.stringify(action).slice(0, 60)),
  ];
}

/** The backups that hold any of the `traces`. An unreadable backup is included. */
export async function backupsHolding(store: string, traces: readonly string[]): Promise<string[]> {
  const holding: string[] = [];
  if (store === IN_MEMORY || traces.length === 0) return holding;
  for (const path of knownBackups(store)) if (await holdsAny(path, traces).catch(() => true)) holding.push(path);
  return holding;
}

async function holdsAny(path: string, needles: readonly string[]): Promise<boolean> {
  let window = Buffer.alloc(0);
  for await (const chunk of createReadStream(path, { highWaterMark: 1024 * 1024 })) {
    window = Buffer.concat([window.subarray(-OVERLAP_BYTES), chunk]);
    if (needles.some((needle) => window.includes(needle))) return true;
  }
  return false;
}
