import { createMutex, type Mutex } from "../runtime/mutex.js";
import { countUnembedded } from "../store/queries/counts.js";
import { eventsBySeq } from "../store/queries/events.js";
import { countEventsAround, seqsUpTo } from "../store/queries/history.js";
import { getMeta, setMeta } from "../store/queries/meta.js";
import { setVector, unembeddedWordings, wordingsByFingerprint } from "../store/queries/wordings.js";
import { IN_MEMORY, openSqlite } from "../store/sqlite/open.js";
import type { ProjectFilter, Store, Tx } from "../store/store.js";
import { commitEvent } from "./apply.js";
import type { Context } from "./context.js";

/** How many events or vectors are copied in one transaction. Other requests can run between two batches. */
const BATCH_SIZE = 25;
const SNAPSHOT_TTL_MS = 120_000;

/** Part of the log, applied to a scratch store. */
interface Snapshot {
  store: Store;
  /** Its projects, the number of purges and renames, and the embedder. If any of these changes, it must be made again. */
  origin: string;
  /** How many events it holds, and the `seq` of the last one in the real log. */
  events: number;
  seq: number;
}

/** A store's latest snapshot. Readers hold the mutex, since each may add to it or replace it. */
interface SnapshotCache {
  snapshot?: Snapshot | undefined;
  mutex: Mutex;
  expiry?: NodeJS.Timeout;
}

const caches = new WeakMap<Store, SnapshotCache>();

/**
 * Reads the memory as it is or, given a time, as it stood then: the log up to that time, applied to a scratch store.
 * That store is kept for a while, so the same time again costs no replay, and a later one only the events between.
 *
 * This answers `as_of` for all but the dashboard's graph, whose shortcut (see graph/dashboard-graph.ts) cannot serve here:
 * recall, stats and the views need the past's links, term counts and merges, and only a replay gives those.
 */
export async function readAsOf<Result>(
  context: Context,
  projects: ProjectFilter,
  time: number | undefined,
  work: (tx: Tx, now: number, isReplay?: boolean) => Promise<Result>,
  { vectors } = { vectors: true },
): Promise<Result> {
  if (time === undefined) return context.store.read((tx) => work(tx, context.now()));
  const cache = caches.get(context.store) ?? { mutex: createMutex() };
  caches.set(context.store, cache);

  return cache.mutex(async () => {
    const log = await context.store.read(async (tx) => {
      const { later, replayed, rewrites } = await countEventsAround(tx, projects, time, cache.snapshot?.seq ?? 0);
      if (later === 0) return { result: await work(tx, time) };
      return { replayed, origin: JSON.stringify([projects, rewrites, await getMeta(tx, "embedder")]) };
    });
    const { origin, replayed } = log;
    if (origin === undefined) return log.result;

    // The counts differ if an earlier time is asked for, or if the snapshot skipped events that are now due.
    if (cache.snapshot?.origin !== origin || cache.snapshot.events !== replayed) await dropSnapshot(cache);
    cache.snapshot ??= { store: await openSqlite(IN_MEMORY, context.settings.tenant), origin, events: 0, seq: 0 };
    clearTimeout(cache.expiry);
    cache.expiry = setTimeout(() => cache.mutex(() => dropSnapshot(cache)), SNAPSHOT_TTL_MS).unref();

    const { snapshot } = cache;
    await replay(context.store, snapshot, projects, time);
    if (vectors && (await snapshot.store.read(countUnembedded)) > 0) await copyVectors(context.store, snapshot.store);
    return snapshot.store.read((tx) => work(tx, time, true));
  });
}

async function dropSnapshot(cache: SnapshotCache): Promise<void> {
  const store = cache.snapshot?.store;
  cache.snapshot = undefined;
  await store?.close();
}

async function replay(from: Store, to: Snapshot, projects: ProjectFilter, time: number): Promise<void> {
  const seqs = await from.read((tx) => seqsUpTo(tx, projects, time, to.seq));
  for (let start = 0; start < seqs.length; start += BATCH_SIZE) {
    const batch = seqs.slice(start, start + BATCH_SIZE);
    const found = await from.read((tx) => eventsBySeq(tx, batch));
    await to.store.write(async (tx) => {
      for (const event of batch.flatMap((seq) => found.get(seq) ?? [])) await commitEvent(tx, event);
    });
    to.events += batch.length;
    to.seq = batch.at(-1) as number;
  }
}

/** Events hold no vectors, so the snapshot takes those of the same wordings in the real store. */
async function copyVectors(from: Store, to: Store): Promise<void> {
  const embedder = await from.read((tx) => getMeta(tx, "embedder"));
  await to.write((tx) => setMeta(tx, "embedder", embedder));
  let wordings = await to.read((tx) => unembeddedWordings(tx, BATCH_SIZE));
  while (wordings.length > 0) {
    wordings = await to.write(async (past) => {
      await from.read(async (present) => {
        if ((await getMeta(present, "embedder")) !== embedder) return;
        for (const wording of wordings) {
          const stored = await wordingsByFingerprint(present, wording);
          const same = stored.find(({ text }) => text === wording.text) ?? stored[0];
          if (same?.vector) await setVector(past, wording, same.vector);
        }
      });
      return unembeddedWordings(past, BATCH_SIZE, wordings.at(-1)?.id);
    });
  }
}
