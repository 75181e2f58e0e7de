import { isAbsolute } from "node:path";
import { toObserveRequest } from "../calls/raw-calls.js";
import { type PastCall, siteOfPastCall } from "../clients/transcript.js";
import { observe } from "../guard/observe.js";
import type { Context } from "../lessons/context.js";
import { followRenames } from "../lessons/rename/follow.js";
import type { ObserveReply } from "../schemas/guard.js";
import { type ParsedRequest, parseRequest } from "../schemas/methods.js";
import { isSwitchedOff, readOffEntries } from "../settings/switched-off.js";
import { withBatchCache } from "../store/batch-cache.js";
import { getNote, type NoteKey, setNote, trimNotes } from "../store/queries/notes.js";
import type { Scratchpad } from "../store/scratchpad.js";
import type { Store, Tx } from "../store/store.js";
import { hashText } from "../text/fingerprint.js";
import type { ImportTarget } from "./target.js";
import { createDuplicateDetector } from "./transcripts/duplicates.js";

/** A batch is what is noted as imported. With another size, a file that was imported before would not be known. */
const CALLS_PER_BATCH = 64;
/** Few enough that other writers never wait long. */
const CALLS_PER_TRANSACTION = 256;
const MAX_NOTED_BATCHES = 200_000;
const DUPLICATE: ObserveReply = { status: "duplicate", id: null, lessons: [] };

type Observation = ParsedRequest<"observe">;

export interface CallsReport {
  /** Every call that was read. The counts below leave out the duplicates. */
  calls: number;
  /** Calls that an earlier import, a hook or another file had brought in. */
  duplicates: number;
  /** Calls in projects that are switched off. They are in no other count. */
  switched_off: number;
  failures: number;
  /** Lessons that were made or repeated. */
  lessons: number;
  /** Lessons that were given a fix. */
  fixes: number;
  /** Calls by the project that they went to. */
  projects: Record<string, number>;
}

interface CallImporter {
  /** Throws if the call is refused. It is stored by a later `add`, or by `flush`. */
  add(result: PastCall): Promise<void>;
  /** Call it after each file. */
  endBatch(): Promise<void>;
  flush(): Promise<void>;
  report(): CallsReport;
}

/** Shows past tool calls to the guard, which learns from them as it would from a hook. */
export function createCallImporter(
  { context, memory }: ImportTarget,
  projectOf: (result: PastCall) => string,
  pad: Scratchpad,
): CallImporter {
  const counts = { calls: 0, duplicates: 0, switched_off: 0, failures: 0 };
  const [lessons, fixed] = [new Set<string>(), new Set<string>()];
  const projects = new Map<string, number>();
  const isCopy = createDuplicateDetector(pad.map());
  const isOff = createOffFilter();
  const batch: Observation[] = [];
  const waiting: Observation[][] = [];

  const count = ({ ok, project = "" }: Pick<Observation, "ok" | "project">, reply: ObserveReply): void => {
    counts.calls++;
    if (reply.status === "duplicate") return void counts.duplicates++;
    projects.set(project, (projects.get(project) ?? 0) + 1);
    if (!ok) counts.failures++;
    if (reply.id) lessons.add(reply.id);
    if (reply.id && reply.status === "fixed") fixed.add(reply.id);
  };
  const flush = async (): Promise<void> => {
    if (!context || waiting.length === 0) return;
    for (const [request, reply] of await observeBatches(context, waiting.splice(0))) count(request, reply);
  };
  const endBatch = async (): Promise<void> => {
    if (batch.length > 0) waiting.push(batch.splice(0));
    if (waiting.flat().length >= CALLS_PER_TRANSACTION) await flush();
  };

  const add = async (result: PastCall): Promise<void> => {
    const project = projectOf(result);
    if (isOff(result.cwd, project)) return void counts.switched_off++;
    const about = { source: "import", ...siteOfPastCall(result, project) } as const;
    if (isCopy(result)) return count({ ...about, ok: result.ok }, DUPLICATE);
    const request = toObserveRequest(result, about);
    if (!request) return;
    if (!context) return count({ ...about, ok: result.ok }, await memory.observe(request));
    // The two long texts are redacted already, and the schema would do that again.
    const { action, output = "" } = request;
    const checked = parseRequest("observe", { ...request, action: "", output: "" });
    if (batch.push({ ...checked, action, output }) === CALLS_PER_BATCH) await endBatch();
  };

  return {
    add,
    endBatch,
    flush,
    report: () => ({ ...counts, lessons: lessons.size, fixes: fixed.size, projects: Object.fromEntries(projects) }),
  };
}

/** In one transaction, and so with one sync to the disk. Gives each call, under its project's current name, and its reply. */
function observeBatches(context: Context, batches: readonly Observation[][]): Promise<[Observation, ObserveReply][]> {
  const observeAll = async (tx: Tx): Promise<[Observation, ObserveReply][]> => {
    const store: Store = { ...context.store, read: (work) => work(tx), write: (work) => work(tx) };
    const replies: [Observation, ObserveReply][] = [];
    for (const batch of batches) {
      const isNew = await markAsImported(tx, batch, context.now());
      const [inTransaction, requests] = await followRenames({ ...context, store }, batch);
      for (const request of requests)
        replies.push([request, isNew ? await observe(inTransaction, request) : DUPLICATE]);
    }
    return replies;
  };
  return context.store.write((tx) => withBatchCache(tx, observeAll));
}

/**
 * Notes a batch as imported, and gives false if it was already. Calls without ids are always new. The guard remembers
 * only its latest calls, and a year of transcripts has many more. A file always falls into the same batches, wherever it
 * has been moved to.
 */
async function markAsImported(tx: Tx, calls: readonly Observation[], now: number): Promise<boolean> {
  if (calls.some(({ call_id }) => !call_id)) return true;
  const ids = calls.map(({ session, call_id }) => `${session} ${call_id}`).join("\n");
  const note: NoteKey = { shelf: "imported", project: "", key: hashText(ids) };
  if ((await getNote(tx, note)) !== undefined) return false;
  await setNote(tx, note, 1, now);
  // One hash in 4,096 starts like this.
  if (note.key.startsWith("AA")) await trimNotes(tx, "imported", MAX_NOTED_BATCHES, now);
  return true;
}

/** Tells whether a past call was made in a project that is switched off. It remembers its answers for one import. */
function createOffFilter(): (cwd: string | undefined, project: string) => boolean {
  const answers = new Map<string, boolean>();
  return (cwd, project) => {
    const key = `${cwd}\n${project}`;
    // Another system's path would be resolved against the working folder.
    const isOff =
      answers.get(key) ?? (isSwitchedOff(cwd && isAbsolute(cwd) ? cwd : undefined, project) || isNamedLikeOff(project));
    answers.set(key, isOff);
    return isOff;
  };
}

/** A checkout that is gone is known only by its folder's name: `shop` may have been one of `github.com/acme/shop`. */
function isNamedLikeOff(project: string): boolean {
  return readOffEntries().some((entry) => entry.project?.split("/").at(-1) === project);
}
