import type { StoredEvent } from "../../store/event.js";
import { isLearnedRow } from "../../store/guard-schema.js";
import { withBlankStore } from "../../store/maintenance/raw-connection.js";
import { saveCue } from "../../store/queries/cues.js";
import { eventsInOrder } from "../../store/queries/events.js";
import { deleteCue, learnedCues, pagesOfCues } from "../../store/queries/guard-state.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { copyMutes } from "../../store/queries/mutes.js";
import {
  deleteRebuildJob,
  loadRebuildJob,
  type RebuildJob,
  rebuildRunner,
  saveRebuildJob,
} from "../../store/queries/rebuild-job.js";
import { explainTemporaryFileError, TEMPORARY_DATABASE, withScratchpad } from "../../store/scratchpad.js";
import type { Store, Tx } from "../../store/store.js";
import { pollUntil } from "../../store/timing.js";
import { newId } from "../ids.js";
import { finishPurge, mergePurgeJobs } from "../purge/job.js";
import { rememberDigests } from "../purge/tombstones.js";
import { findDifferences, PARTS } from "./differences.js";
import { MEND } from "./mend.js";
import { copyLog, type Replica, StaleReplica } from "./replica.js";

// A purge or a rebuild that lets other writers in. The log is replayed into a temporary replica, with no lock held, and
// the store is then made equal to it, a few lessons at a time. Each step first applies to the replica what others have
// written since the last, so nothing is lost or counted twice.

/** A step takes no new work after this long. */
const STEP_MS = 25;
/** What others write between two steps may build on rows that were still wrong, so it compares again, up to this often. */
const MAX_COMPARISONS = 8;
/** The least that a run waits for the one that took over its job, before it takes it back. */
const MIN_TAKEOVER_WAIT_MS = 30_000;

/** Another purge or rebuild has started, and does this one's job along with its own. */
class TakenOver extends Error {}

/** Runs work with a store that has snapshots. One in memory has none, so there all of the work is one transaction. */
export function withSnapshots<Result>(
  store: Store,
  work: (store: Required<Store>) => Promise<Result>,
): Promise<Result> {
  const { snapshot } = store;
  if (snapshot) return work({ ...store, snapshot });
  return store.write((tx) => {
    const run: Store["read"] = (part) => part(tx);
    return work({ ...store, read: run, write: run, snapshot: run });
  });
}

/** Makes all of a tenant's derived rows agree with its log, and finishes a purge that was cut short. */
export const rebuildInSteps = (store: Store): Promise<void> => withSnapshots(store, (own) => runJob(own, {}));

/** Does a job, together with any that was left unfinished. Without a job, it does only that. */
export async function runJob(store: Required<Store>, added: RebuildJob | undefined): Promise<void> {
  const [runner, startedAt] = [newId("event"), Date.now()];
  for (let adding = added; ; adding = undefined) {
    const job = await store.write(async (tx) => {
      const merged = mergeJobs(await loadRebuildJob(tx), adding);
      if (merged) await saveRebuildJob(tx, merged, runner);
      return merged;
    });
    try {
      return job && (await withBlankStore(TEMPORARY_DATABASE, ({ txFor }) => attempt(store, job, runner, txFor)));
    } catch (error) {
      if (error instanceof StaleReplica) continue;
      // The store's own failures have been explained already, so a bare one of SQLite's is the replica's.
      if (!(error instanceof TakenOver)) throw explainTemporaryFileError(error);
      const isDone = async (): Promise<boolean> => (await store.read(rebuildRunner)) === undefined;
      await pollUntil(isDone, Math.max(MIN_TAKEOVER_WAIT_MS, 2 * (Date.now() - startedAt)), 50);
    }
  }
}

function mergeJobs(a: RebuildJob | undefined, b: RebuildJob | undefined): RebuildJob | undefined {
  if (!a || !b) return a ?? b;
  return {
    projects: a.projects && b.projects && [...new Set([...a.projects, ...b.projects])],
    purge: a.purge && b.purge ? mergePurgeJobs(a.purge, b.purge) : (a.purge ?? b.purge),
  };
}

/** Does one piece of work for each item, in as many short transactions as that takes. */
export type InSteps = <Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  work: (tx: Tx, item: Item) => Promise<unknown>,
) => Promise<void>;

async function attempt(
  store: Required<Store>,
  job: RebuildJob,
  runner: string,
  txFor: (tenant: string) => Tx,
): Promise<void> {
  const checkRunner = async (tx: Tx): Promise<void> => {
    if ((await rebuildRunner(tx)) !== runner) throw new TakenOver();
  };
  await withScratchpad(async (pad) => {
    const replay = await store.snapshot((live) => copyLog(live, txFor(live.tenant), job, pad));
    const replica = await replay();
    const catchUp = (live: Tx): Promise<void> => checkRunner(live).then(() => replica.catchUp(live));

    const inSteps: InSteps = async (items, work) => {
      const queue = (async function* () {
        yield* items;
      })();
      let next = await queue.next();
      // The bulk of what was written meanwhile is applied without the lock.
      if (!next.done) await store.snapshot(catchUp);
      while (!next.done)
        await store.write(async (live) => {
          await catchUp(live);
          const deadline = performance.now() + STEP_MS;
          while (!next.done) {
            await work(live, next.value);
            next = await queue.next();
            if (performance.now() > deadline) break;
          }
        });
    };

    for (let round = 0, differs = true; differs && round < MAX_COMPARISONS; round++)
      differs = await withScratchpad(async (notes) => {
        const differences = await store.snapshot((live) =>
          catchUp(live).then(() => findDifferences(live, replica, notes)),
        );
        if (!differences) return false;
        for (const part of PARTS)
          await inSteps(differences[part].entries(), (live, [key]) =>
            MEND[part]({ live, replica: replica.tx, differences }, JSON.parse(key)),
          );
        return true;
      });

    await inSteps(job.purge?.cues ?? [], (live, cue) => deleteCue(live, { ...cue, taught_by: "" }));
    if (!job.purge) await inSteps(tombstonesIn(replica.tx), rememberDigests);
    await inSteps([replica.tx], (live, rebuilt) => copyMutes(rebuilt, live, replica.projects));
    await mendLearnedCues(store, replica, inSteps);
    await store.write(async (tx) => {
      await checkRunner(tx);
      if (job.purge) await finishPurge(tx, job.purge);
      await deleteRebuildJob(tx);
    });
  });
}

async function* tombstonesIn(tx: Tx): AsyncGenerator<StoredEvent<"purged">> {
  for await (const event of eventsInOrder((read) => read(tx), undefined)) if (event.type === "purged") yield event;
}

/** Deletes the learned cues whose lesson is gone, and adds those that captured records imply. */
async function mendLearnedCues(store: Required<Store>, replica: Replica, inSteps: InSteps): Promise<void> {
  const orphans = await store.snapshot(async (tx) => {
    const cues = await learnedCues(tx, replica.projects);
    const ids = cues.flatMap((cue) => cue.lesson_id ?? []);
    const lessons = await lessonsById(tx, ids);
    return cues.filter((cue) => cue.lesson_id && !lessons.has(cue.lesson_id));
  });
  await inSteps(orphans, deleteCue);
  for await (const cues of pagesOfCues(replica.tx, replica.projects)) {
    const implied = cues.filter((cue) => isLearnedRow(cue) && cue.lesson_id);
    await inSteps(implied, (live, cue) => saveCue(live, cue, "keep"));
  }
}
