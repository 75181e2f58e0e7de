import { setTimeout } from "node:timers/promises";
import { errorMessage } from "../runtime/errors.js";
import type { SettleData } from "../store/event.js";
import { countUnembedded } from "../store/queries/counts.js";
import { pendingNodes, saveNode } from "../store/queries/graph.js";
import { type EmbeddingState, embeddingState, getMeta } from "../store/queries/meta.js";
import { changeEmbedder, setVector, unembeddedWordings, wordingsById } from "../store/queries/wordings.js";
import type { Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { memoizeByObject } from "../text/memoize.js";
import { commitEvent, newEvent } from "./apply.js";
import type { CatchUpPurpose, Context } from "./context.js";
import { findMergeTarget, nearestNodes } from "./same-meaning.js";

/** With more texts than this still to embed, a call does not wait for a catch-up that another has started. */
const MAX_TEXTS_TO_WAIT_FOR = 256;

const isLongBacklog = async (tx: Tx): Promise<boolean> =>
  (await unembeddedWordings(tx, 1 + MAX_TEXTS_TO_WAIT_FOR)).length > MAX_TEXTS_TO_WAIT_FOR;

/** Whether this process has seen the store marked with its model's name, and with its vector length too. */
const seenBy = memoizeByObject((_: Context["model"]) => ({ name: false, length: false }));

export interface Backlog {
  catchUp(purpose?: CatchUpPurpose): Promise<boolean>;
  stop(): Promise<void>;
}

/** Runs one catch-up at a time. A call waits up to `timeoutMs` for it; after that it goes on in the background. */
export function trackBacklog(context: Context, timeoutMs = 10_000): Backlog {
  let stopped = false;
  const seen = seenBy(context.model);
  let running: { work: Promise<boolean>; wait: Promise<boolean> } | undefined;

  const work = async (): Promise<boolean> => {
    // A process takes a store over once. Two with different embedders would otherwise undo each other for ever.
    const hasOurName = (await context.store.read((tx) => getMeta(tx, "embedder"))) === context.model.id;
    if (!(hasOurName ? seen.length : seen.name)) await switchStoreToModel(context);
    Object.assign(seen, { name: true, length: true });
    return workThroughBacklog(context, () => stopped);
  };

  const start = (): NonNullable<typeof running> => {
    const started = work()
      .catch((error: unknown) => {
        context.log("warn", `pending records were not merged: ${errorMessage(error)}`);
        return false;
      })
      .finally(() => {
        running = undefined;
      });
    return { work: started, wait: Promise.race([started, setTimeout(timeoutMs, false, { ref: false })]) };
  };

  return {
    async catchUp(purpose) {
      if (isCaughtUp(await context.store.read(embeddingState), context, purpose)) return true;
      if (stopped || !(await modelWorks(context))) return false;
      if (running && (await context.store.read(isLongBacklog))) return false;
      running ??= start();
      return running.wait;
    },
    async stop() {
      stopped = true;
      await running?.work;
    },
  };
}

const BATCH_SIZE = 64;
/** Merging searches the store for each node, which is slow in a large one, so a batch also has a time limit. */
const MAX_MERGE_BATCH_MS = 100;

/** Whether the stored vectors are this model's. Those of two models are never compared. */
export async function vectorsMatchModel(tx: Tx, context: Context): Promise<boolean> {
  return isOfModel(await embeddingState(tx), context);
}

export function isOfModel({ embedder, length }: EmbeddingState, { model }: Context): boolean {
  // A service may put another model behind the same name.
  return embedder === model.id && (model.dimensions === undefined || model.dimensions === (length ?? model.dimensions));
}

/**
 * Whether a call can go on without a catch-up: the store has no other model's vectors, no texts to embed, and no nodes
 * that wait for a merge decision. It also remembers if the store is this model's.
 */
export function isCaughtUp(state: EmbeddingState, context: Context, purpose?: CatchUpPurpose): boolean {
  const seen = seenBy(context.model);
  if (!seen.length && isOfModel(state, context))
    Object.assign(seen, { name: true, length: context.model.dimensions !== undefined });
  if (state.embedder !== undefined && !isOfModel(state, context)) return false;
  return !state.hasPendingNodes && !(purpose === "merging" ? state.hasUnembeddedNodes : state.hasUnembedded);
}

/** Makes the store's vectors this model's, dropping any other's. Call it only once the model is known to work. */
export async function switchStoreToModel(context: Context): Promise<void> {
  const { store, model, log } = context;
  await store.write(async (tx) => {
    if (await vectorsMatchModel(tx, context)) return;
    const previous = await getMeta(tx, "embedder");
    await changeEmbedder(tx, model.id);
    const change = previous === model.id ? "the length of its vectors" : `from ${previous} to ${model.id}`;
    if (previous) log("info", `the embedder changed ${change}; embedding ${await countUnembedded(tx)} texts again`);
  });
}

/** Whether the model returns vectors right now. Another model's vectors are dropped only if it does. */
export async function modelWorks({ model }: Context): Promise<boolean> {
  return (await model.embed(["ready"])) !== undefined;
}

/** Catches up however long it takes, for a command that has nothing else to do. True when nothing is left. */
export async function drainBacklog(context: Context): Promise<boolean> {
  if (!(await context.model.load()) || !(await modelWorks(context))) return false;
  await switchStoreToModel(context);
  return workThroughBacklog(context, () => false);
}

/** Embeds, then merges, what waits for the model, in batches that can stop and resume anywhere. True when done. */
export async function workThroughBacklog(context: Context, stopped: () => boolean): Promise<boolean> {
  const { store, model } = context;
  const logProgress = progressLogger(context, await store.read(countUnembedded));
  /** Batches already sent to the model, so that it keeps working while one is being written. */
  const inFlight: { wordings: Wording[]; vectors: ReturnType<typeof model.embed> }[] = [];
  while (!stopped()) {
    const sentIds = new Set(inFlight.flatMap(({ wordings }) => wordings.map(({ id }) => id)));
    const waiting = await store.read((tx) => unembeddedWordings(tx, BATCH_SIZE * model.maxConcurrentCalls));
    const fresh = waiting.filter(({ id }) => !sentIds.has(id));
    while (inFlight.length === 0 || (fresh.length > 0 && inFlight.length < model.maxConcurrentCalls)) {
      const wordings = fresh.splice(0, BATCH_SIZE);
      inFlight.push({ wordings, vectors: model.embed(wordings.map((wording) => wording.text)) });
    }
    const { wordings, vectors: embedding } = inFlight.shift() as (typeof inFlight)[number];
    const vectors = await embedding;
    if (!vectors) return false;
    const state = await store.write(async (tx) => {
      if (!(await vectorsMatchModel(tx, context))) return "lost";
      for (const wording of wordings) {
        const vector = vectors.get(wording.text);
        if (vector) await setVector(tx, wording, vector);
      }
      return wordings.length > 0 || (await mergePendingBatch(tx, context)) ? "more" : "done";
    });
    if (state !== "more") return state === "done";
    logProgress(wordings.length);
  }
  return false;
}

/** Logs each tenth of a backlog that takes more than one batch. */
function progressLogger({ log }: Context, total: number): (count: number) => void {
  let done = 0;
  const tenths = (): number => Math.floor((10 * done) / total);
  return (count) => {
    const before = tenths();
    done = Math.min(total, done + count);
    if (total > BATCH_SIZE && tenths() > before) log("info", `embedded ${done} of ${total} texts`);
  };
}

/** Merges or keeps the oldest pending nodes of one project, as `record` would have. False if none is pending. */
async function mergePendingBatch(tx: Tx, context: Context): Promise<boolean> {
  const pending = await pendingNodes(tx, BATCH_SIZE);
  const project = pending[0]?.project;
  if (project === undefined) return false;

  const wordingIds = pending.map((node) => node.wording_id);
  const wordings = await wordingsById(tx, wordingIds);
  const nodes: SettleData["nodes"] = [];
  const deadline = performance.now() + MAX_MERGE_BATCH_MS;
  for (const node of pending.filter((each) => each.project === project)) {
    if (nodes.length >= BATCH_SIZE / 8 && performance.now() > deadline) break;
    const wording = wordings.get(node.wording_id);
    if (!wording?.vector) continue;
    const into = findMergeTarget(await nearestNodes(tx, node, wording.vector), wording.text, context.settings);
    nodes.push(into ? { node: node.id, into: into.id } : { node: node.id });
    // No longer pending, so the next node in this batch can merge into it.
    if (!into) await saveNode(tx, { ...node, pending: 0 });
  }
  if (nodes.length > 0) await commitEvent(tx, newEvent(context, { project }, { type: "settle", data: { nodes } }));
  return true;
}
