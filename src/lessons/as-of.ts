import { createMutex, type Mutex } from "../runtime/mutex.js";
import { countUnembedded } from "../store/queries/counts.js";
import { eventsBySeq } from "../store/queries/events.js";
import { logAround, seqsUpTo } from "../store/queries/history.js";
import { getMeta, setMeta } from "../store/queries/meta.js";
import { setVector, unembeddedWordings, wordingsByFingerprint } from "../store/queries/wordings.js";
import { IN_MEMORY, openSqlite } from "../store/sqlite/open.js";
import type { Projects, Store, Tx } from "../store/store.js";
import { commit } from "./apply.js";
import type { Context } from "./context.js";

/** Events, or vectors, to a transaction. Other requests get in between two. */
const PAGE = 25;
const KEPT_MS = 120_000;

/** Part of the log, applied to a scratch store. */
interface Snapshot {
  store: Store;
  /** What it was made from. A purge or another embedder changes this, and the snapshot is then of no use. */
  origin: string;
  /** How many events it holds, and where the last of them is in the log. */
  events: number;
  seq: number;
}

/** A store's latest snapshot. Readers take turns, since each may add to it or replace it. */
interface Past {
  snapshot?: Snapshot | undefined;
  mutex: Mutex;
  expiry?: NodeJS.Timeout;
}

const pasts = new WeakMap<Store, Past>();

/**
 * Reads the memory as it is or, given a time, as it stood then: the log up to that time, applied to a scratch store.
 * That store is kept for a while, so the same time again costs no replay, and a later one only the events between.
 */
export async function readAsOf<Result>(
  context: Context,
  projects: Projects,
  time: number | undefined,
  work: (tx: Tx, now: number) => Promise<Result>,
  { vectors } = { vectors: true },
): Promise<Result> {
  if (time === undefined) return context.store.read((tx) => work(tx, context.now()));
  const past = pasts.get(context.store) ?? { mutex: createMutex() };
  pasts.set(context.store, past);

  return past.mutex(async () => {
    const look = await context.store.read(async (tx) => {
      const { later, held, purged } = await logAround(tx, projects, time, past.snapshot?.seq ?? 0);
      if (later === 0) return { result: await work(tx, time) };
      return { held, origin: JSON.stringify([projects, purged, await getMeta(tx, "embedder")]) };
    });
    if (look.origin === undefined) return look.result;

    if (past.snapshot?.origin !== look.origin || past.snapshot.events !== look.held) await drop(past);
    past.snapshot ??= {
      store: await openSqlite(IN_MEMORY, context.settings.tenant),
      origin: look.origin,
      events: 0,
      seq: 0,
    };
    clearTimeout(past.expiry);
    past.expiry = setTimeout(() => past.mutex(() => drop(past)), KEPT_MS).unref();

    const { snapshot } = past;
    await replay(context.store, snapshot, projects, time);
    if (vectors && (await snapshot.store.read(countUnembedded)) > 0) await copyVectors(context.store, snapshot.store);
    return snapshot.store.read((tx) => work(tx, time));
  });
}

async function drop(past: Past): Promise<void> {
  const store = past.snapshot?.store;
  past.snapshot = undefined;
  await store?.close();
}

async function replay(from: Store, to: Snapshot, projects: Projects, time: number): Promise<void> {
  const seqs = await from.read((tx) => seqsUpTo(tx, projects, time, to.seq));
  for (let at = 0; at < seqs.length; at += PAGE) {
    const page = seqs.slice(at, at + PAGE);
    const found = await from.read((tx) => eventsBySeq(tx, page));
    await to.store.write(async (tx) => {
      for (const event of page.flatMap((seq) => found.get(seq) ?? [])) await commit(tx, event);
    });
    to.events += page.length;
    to.seq = page.at(-1) as number;
  }
}

async function copyVectors(from: Store, to: Store): Promise<void> {
  const embedder = await from.read((tx) => getMeta(tx, "embedder"));
  await to.write((tx) => setMeta(tx, "embedder", embedder));
  let wordings = await to.read((tx) => unembeddedWordings(tx, PAGE));
  while (wordings.length > 0) {
    wordings = await to.write(async (past) => {
      await from.read(async (present) => {
        if ((await getMeta(present, "embedder")) !== embedder) return;
        for (const wording of wordings) {
          const [same] = await wordingsByFingerprint(present, wording);
          if (same?.vector) await setVector(past, wording, same.vector);
        }
      });
      return unembeddedWordings(past, PAGE, wordings.at(-1)?.id);
    });
  }
}
