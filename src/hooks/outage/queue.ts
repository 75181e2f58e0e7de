import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync, statSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import type { CallSite } from "../../calls/call-site.js";
import { isWatched, reportedFrom, sanitizeResult } from "../../calls/raw-calls.js";
import { writeFileAtomically } from "../../runtime/atomic-write.js";
import { errorCode } from "../../runtime/errors.js";
import type { ObserveRequest } from "../../schemas/guard.js";
import type { ToolResult } from "../../schemas/tool-call.js";
import { DAY_MS } from "../../schemas/vocabulary.js";
import { redactStored } from "../../text/redact-stored.js";
import { ageOf, fileNameFor, makePrivateFolder } from "./outage-folder.js";

// The calls that a server or a store has yet to take. Each is a file, written whole or not at all, so hooks need no lock. Its
// name is TIME-ID-BYTES.json, so a listing gives the order, the duplicates and the size.

export const MAX_QUEUED = { calls: 5000, bytes: 32 * 1024 * 1024 };
const ENTRY_NAME = /^(\d{15})-([\da-f]+)-(\d+)\.json$/;

/** The body of a request to /api/observe, already redacted. The server counts one `call_id` once. */
export type QueuedCall = ObserveRequest & ToolResult & { call_id: string; at: string };

export function toQueuedCalls(results: readonly ToolResult[], site: CallSite, at = Date.now()): QueuedCall[] {
  return results
    .filter(isWatched)
    .map(sanitizeResult)
    .map((result) => ({
      ...reportedFrom(site, at),
      ...result,
      call_id: result.call_id || newCallId(),
    }));
}

/** For a call that its client gave no id. It need only be unique in a session, and node:crypto is slow to load. */
export const newCallId = (): string => `hook-${Date.now()}-${Math.random().toString(36).slice(2, 12)}`;

export interface QueueEntry {
  file: string;
  /** When it happened or, if the clock was put back, just after the entry before it. */
  time: number;
  id: string;
  bytes: number;
}

const queueFolder = (folder: string): string => join(folder, "queue");
const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder).sort() : []);

export const hasQueuedCalls = (folder: string): boolean =>
  namesIn(queueFolder(folder)).some((name) => ENTRY_NAME.test(name));

/** Oldest first. */
export function listQueue(folder: string): QueueEntry[] {
  const queue = queueFolder(folder);
  return namesIn(queue).flatMap((name) => {
    const [, time, id, bytes] = ENTRY_NAME.exec(name) ?? [];
    return id ? { file: `${queue}/${name}`, time: Number(time), id, bytes: Number(bytes) } : [];
  });
}

/** Adds the calls that are not there yet, and drops the oldest if that makes too many. */
export function enqueue(folder: string, calls: readonly QueuedCall[]): void {
  if (calls.length === 0) return;
  makePrivateFolder(queueFolder(folder));
  const entries = listQueue(folder);
  for (const call of calls) {
    const id = fileNameFor(`${call.session} ${call.call_id}`);
    if (entries.some((entry) => entry.id === id)) continue;
    const json = JSON.stringify(call);
    const [time, bytes] = [Math.max(Date.parse(call.at), (entries.at(-1)?.time ?? 0) + 1), Buffer.byteLength(json)];
    const file = join(queueFolder(folder), `${String(time).padStart(15, "0")}-${id}-${bytes}.json`);
    writeFileAtomically(file, json);
    entries.push({ file, time, id, bytes });
  }
  let bytes = entries.reduce((sum, entry) => sum + entry.bytes, 0);
  for (const [dropped, entry] of entries.entries()) {
    if (entries.length - dropped <= MAX_QUEUED.calls && bytes <= MAX_QUEUED.bytes) break;
    discard(folder, entry, "overflow");
    bytes -= entry.bytes;
  }
}

/** Nothing if another process has taken it, or if it is damaged, in which case it is discarded. */
export function readEntry(folder: string, entry: QueueEntry): QueuedCall | undefined {
  try {
    // An earlier release may have queued it.
    return redactStored(Object(JSON.parse(readFileSync(entry.file, "utf8"))));
  } catch (error) {
    if (error instanceof SyntaxError) discard(folder, entry, "damaged");
    else if (errorCode(error) !== "ENOENT") throw error;
    return undefined;
  }
}

/** Gives false if another process was first. */
export function removeEntry({ file }: QueueEntry): boolean {
  try {
    unlinkSync(file);
    return true;
  } catch (error) {
    if (errorCode(error) === "ENOENT") return false;
    throw error;
  }
}

/** Removes the temporary files of hooks that were killed as they wrote. */
export function removeUnfinished(folder: string): void {
  const files = namesIn(queueFolder(folder)).map((name) => join(queueFolder(folder), name));
  for (const file of files) if (file.endsWith(".tmp") && ageOf(file) > 60_000) rmSync(file, { force: true });
}

/** Why a call was never delivered, as `doctor` says it. */
export const LOSSES = {
  overflow: "the queue was full",
  forbidden: "the token may not write",
  refused: "the server refused them for good",
  damaged: "their files were damaged",
  off: "their project was switched off",
};
export type Loss = keyof typeof LOSSES;

const LOSS_REPORTED_MS = 7 * DAY_MS;
const lossCounter = (folder: string, loss: Loss): string => join(folder, `lost-${loss}`);

/** Gives a call up, and counts it. A count is the length of a file, so that hooks can add to it at once. */
export function discard(folder: string, entry: QueueEntry, loss: Loss): void {
  if (!removeEntry(entry)) return;
  const flag = recentLosses(folder, loss) > 0 ? "a" : "w";
  appendFileSync(lossCounter(folder, loss), ".", { mode: 0o600, flag });
}

/** The count starts again after a week without such a loss. */
export function recentLosses(folder: string, loss: Loss): number {
  const file = lossCounter(folder, loss);
  return ageOf(file) < LOSS_REPORTED_MS ? statSync(file).size : 0;
}
