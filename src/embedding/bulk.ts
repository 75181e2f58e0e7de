import { statSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { setImmediate } from "node:timers/promises";
import { errorMessage } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import { canStartChildren, type EmbeddingChild, startChild } from "./child.js";
import type { Infer, Pooling } from "./inference.js";

/** Starting a child process takes about as long as embedding a third of this many texts. */
const MIN_TEXTS_FOR_CHILDREN = 192;
/** More than this would outrun the one process that stores their vectors. */
const MAX_CHILDREN = 8;
/** The memory that must be there for each child: about four times what it takes. */
const memoryPerChild = (weights: string): number =>
  320e6 + 4 * (statSync(weights, { throwIfNoEntry: false })?.size ?? 0);
/** Texts are sent in advance, so that a child keeps working while this process is in a transaction. */
const MAX_PENDING_PER_CHILD = 64;
const IDLE_TIMEOUT_MS = 5000;
const RESTART_DELAY_MS = 600_000;

/** The model, loaded in this process. `weights` is the path of its file. */
export interface ModelSession {
  weights: string;
  pooling: Pooling;
  tokenize(text: string): number[];
  infer: Infer;
}

interface Task {
  text: string;
  signal: AbortSignal;
  resolve(vector: Float32Array): void;
  reject(error: unknown): void;
}

export type BulkEmbed = (texts: string[], signal: AbortSignal, log: Log) => Promise<Float32Array[]>;

function childrenWanted(weights: string): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  const count = Math.min(availableParallelism(), MAX_CHILDREN, Math.floor(memory / memoryPerChild(weights)));
  return count > 1 && canStartChildren() ? count : 0;
}

/**
 * A queue of texts for a child process on each core. They start once enough texts have come within a short time. Whenever
 * none is ready, this process works through the queue itself, so neither their start nor their failure holds it up.
 */
export function createBulkQueue({ weights, pooling, tokenize, infer }: ModelSession): BulkEmbed {
  const queue: Task[] = [];
  const children: EmbeddingChild[] = [];
  let [recentTexts, callsInFlight, retryAt, isWorkingHere] = [0, 0, 0, false];
  let idleTimer: NodeJS.Timeout | undefined;

  const nextTask = (): Task | undefined => {
    while (queue[0]?.signal.aborted) queue.shift()?.reject(new Error("the memory is closing"));
    return queue.shift();
  };
  const run = async (task: Task, using: Infer): Promise<void> => task.resolve(await using(tokenize(task.text)));

  const workHere = async (): Promise<void> => {
    const task = nextTask();
    if (!task) return;
    isWorkingHere = true;
    await run(task, infer).catch(task.reject);
    await setImmediate();
    isWorkingHere = false;
    dispatch();
  };
  const dispatch = (): void => {
    const ready = children.filter((child) => child.isReady());
    if (ready.length === 0) return void (isWorkingHere || workHere());
    for (;;) {
      const leastBusy = ready.reduce((a, b) => (b.pendingCount() < a.pendingCount() ? b : a));
      const task = leastBusy.pendingCount() < MAX_PENDING_PER_CHILD ? nextTask() : undefined;
      if (!task) return;
      void run(task, leastBusy.infer)
        .catch((error: unknown) => (leastBusy.isReady() ? task.reject(error) : queue.push(task)))
        .then(dispatch);
    }
  };

  const startChildren = (log: Log): void => {
    const failed = (why: string): void => {
      retryAt = Date.now() + RESTART_DELAY_MS;
      log("info", `a child process for embedding failed (${why}); the work goes on without it`);
    };
    try {
      for (let left = childrenWanted(weights); left > 0; left--)
        children.push(startChild({ weights, pooling }, dispatch, failed));
    } catch (error) {
      failed(errorMessage(error));
    }
  };
  const stopChildren = (): void => {
    recentTexts = 0;
    for (const child of children.splice(0)) child.stop();
  };

  return async (texts, signal, log) => {
    clearTimeout(idleTimer);
    callsInFlight++;
    recentTexts += texts.length;
    if (children.length === 0 && recentTexts >= MIN_TEXTS_FOR_CHILDREN && Date.now() >= retryAt) startChildren(log);
    const vectors = texts.map(
      (text) => new Promise<Float32Array>((resolve, reject) => queue.push({ text, signal, resolve, reject })),
    );
    dispatch();
    await Promise.allSettled(vectors);
    if (--callsInFlight === 0) idleTimer = setTimeout(stopChildren, IDLE_TIMEOUT_MS).unref();
    return Promise.all(vectors);
  };
}
