import { type PastCall, siteOfPastCall } from "../clients/transcript.js";
import { observe } from "../guard/after-call/observe.js";
import { toObserveRequest } from "../guard/calls/raw-calls.js";
import { followRenames } from "../lessons/rename/follow.js";
import type { ObserveReply } from "../schemas/guard.js";
import { type ParsedRequest, parseRequest } from "../schemas/methods.js";
import type { Scratchpad } from "../store/scratchpad.js";
import type { Store } from "../store/store.js";
import type { ImportTarget } from "./target.js";
import { createDuplicateDetector } from "./transcripts/duplicates.js";
import { markAsImported } from "./transcripts/imported-batches.js";
import { createOffFilter } from "./transcripts/switched-off.js";

/** Few enough that other writers never wait long. */
const CALLS_PER_TRANSACTION = 64;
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

  const count = ({ ok, project = "" }: Pick<Observation, "ok" | "project">, reply: ObserveReply): void => {
    counts.calls++;
    if (reply.status === "duplicate") return void counts.duplicates++;
    projects.set(project, (projects.get(project) ?? 0) + 1);
    if (!ok) counts.failures++;
    if (reply.id) lessons.add(reply.id);
    if (reply.id && reply.status === "fixed") fixed.add(reply.id);
  };
  const flush = async (): Promise<void> => {
    if (!context || batch.length === 0) return;
    const given = batch.splice(0);
    // In one transaction, and so with one sync to the disk.
    const observed = await context.store.write(async (tx) => {
      if (!(await markAsImported(tx, given, context.now())))
        return given.map((request): [Observation, ObserveReply] => [request, DUPLICATE]);
      const store: Store = { ...context.store, read: (work) => work(tx), write: (work) => work(tx) };
      const [inTransaction, requests] = await followRenames({ ...context, store }, given);
      const replies: [Observation, ObserveReply][] = [];
      for (const request of requests) replies.push([request, await observe(inTransaction, request)]);
      return replies;
    });
    for (const [request, reply] of observed) count(request, reply);
  };

  const add = async (result: PastCall): Promise<void> => {
    const project = projectOf(result);
    if (isOff(result.cwd, project)) return void counts.switched_off++;
    const about = { ...siteOfPastCall(result, project), source: "import" } as const;
    if (isCopy(result)) return count({ ...about, ok: result.ok }, DUPLICATE);
    const request = toObserveRequest(result, about);
    if (!request) return;
    if (!context) return count({ ...about, ok: result.ok }, await memory.observe(request));
    if (batch.push(parseRequest("observe", request)) === CALLS_PER_TRANSACTION) await flush();
  };

  return {
    add,
    flush,
    report: () => ({ ...counts, lessons: lessons.size, fixes: fixed.size, projects: Object.fromEntries(projects) }),
  };
}
