import { createReadStream } from "node:fs";
import type { StoredEvent } from "../../store/event.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { knownBackups } from "../../store/maintenance/backup-files.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";

/**
 * How many events to search a backup for. A backup is the log up to some point, so the first purged event would do; the
 * others are for a salvaged copy, which may have gaps.
 */
const MAX_SAMPLES = 16;
/** Kept from the previous chunk of a file, so that a match across two chunks is found. */
const OVERLAP_BYTES = 512;

const isFailure = (event: StoredEvent): event is StoredEvent<"record"> =>
  event.type === "record" && !!event.data.metadata?.tool;

/** Keeps an evenly spaced sample of any number of events, and another of their tool failures, for `backupsHolding`. */
export function eventSampler(): { add(event: StoredEvent): void; samples(): StoredEvent[] } {
  const lists = [(): boolean => true, isFailure].map((takes) => ({
    takes,
    seen: 0,
    stride: 1,
    kept: [] as StoredEvent[],
  }));
  return {
    add(event) {
      for (const list of lists) {
        if (!list.takes(event) || list.seen++ % list.stride !== 0 || list.kept.push(event) < 4 * MAX_SAMPLES) continue;
        list.kept = list.kept.filter((_, index) => index % 2 === 0);
        list.stride *= 2;
      }
    },
    samples: () => [...new Set(lists.flatMap(({ kept }) => kept))].sort((a, b) => a.seq - b.seq),
  };
}

/** The backups that hold any of the events, or a failure that a cue held. An unreadable backup is included. */
export async function backupsHolding(
  store: string,
  events: readonly StoredEvent[],
  cues: readonly StoredCue[],
): Promise<string[]> {
  const sample = <Item>(items: readonly Item[]): Item[] =>
    items.filter((_, index) => index % Math.ceil(items.length / MAX_SAMPLES) === 0);
  // Before a failure became an event, a cue held its text.
  const failures = [
    ...sample(events.filter(isFailure).map(({ data }) => data)),
    ...sample(cues.flatMap(({ held }) => held ?? []).sort((a, b) => a.at - b.at)),
  ];
  const needles = [
    ...sample(events).map(({ id }) => id),
    ...failures.map(({ action }) => JSON.stringify(action).slice(0, 60)),
  ];
  const holding: string[] = [];
  if (store === IN_MEMORY || needles.length === 0) return holding;
  for (const path of knownBackups(store)) if (await holdsAny(path, needles).catch(() => true)) holding.push(path);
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
