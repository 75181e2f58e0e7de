import { createReadStream } from "node:fs";
import type { Event } from "../../store/event.js";
import { knownBackups } from "../../store/maintenance/backup-files.js";
import type { Cue } from "../../store/schema.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";

/** A backup is the log up to some point, so one that holds any of some events holds the first. The rest are for a salvaged copy. */
const SAMPLES = 16;
const OVERLAP = 512;

const isFailure = (event: Event): event is Event<"record"> => event.type === "record" && !!event.data.metadata?.tool;

/** Takes any number of events in their order, and keeps enough of them for `backupsHolding`. */
export function eventSampler(): { add(event: Event): void; samples(): Event[] } {
  const lists = [(): boolean => true, isFailure].map((takes) => ({ takes, seen: 0, stride: 1, kept: [] as Event[] }));
  return {
    add(event) {
      for (const list of lists) {
        if (!list.takes(event) || list.seen++ % list.stride !== 0 || list.kept.push(event) < 4 * SAMPLES) continue;
        list.kept = list.kept.filter((_, at) => at % 2 === 0);
        list.stride *= 2;
      }
    },
    samples: () => [...new Set(lists.flatMap(({ kept }) => kept))].sort((a, b) => a.seq - b.seq),
  };
}

/** The backups of a store that hold any of some events, or of the failures that cues held. One that cannot be read may. */
export async function backupsHolding(store: string, events: readonly Event[], cues: readonly Cue[]): Promise<string[]> {
  const sample = <Item>(items: readonly Item[]): Item[] =>
    items.filter((_, at) => at % Math.ceil(items.length / SAMPLES) === 0);
  // Before a failure became an event, a cue held its text.
  const failures = [
    ...sample(events.filter(isFailure).map(({ data }) => data)),
    ...sample(cues.flatMap(({ held }) => held ?? []).sort((a, b) => a.at - b.at)),
  ];
  const signs = [
    ...sample(events).map(({ id }) => id),
    ...failures.map(({ action }) => JSON.stringify(action).slice(0, 60)),
  ];
  const holding: string[] = [];
  if (store === IN_MEMORY || signs.length === 0) return holding;
  for (const path of knownBackups(store)) if (await holdsAny(path, signs).catch(() => true)) holding.push(path);
  return holding;
}

async function holdsAny(path: string, signs: readonly string[]): Promise<boolean> {
  let window = Buffer.alloc(0);
  for await (const chunk of createReadStream(path, { highWaterMark: 1024 * 1024 })) {
    window = Buffer.concat([window.subarray(-OVERLAP), chunk]);
    if (signs.some((sign) => window.includes(sign))) return true;
  }
  return false;
}
