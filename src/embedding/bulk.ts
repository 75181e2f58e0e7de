import { availableParallelism, totalmem } from "node:os";
import { setImmediate } from "node:timers/promises";
import { messageOf } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import { type Child, canStartChildren, startChild } from "./child.js";
import type { Infer } from "./inference.js";

/** Starting a child costs about as much as a third of this many texts. */
const WORTH_CHILDREN = 192;
/** Each takes about 100 MB, and more than this would outrun the one process that stores their vectors. */
const MOST_CHILDREN = 8;
const MEMORY_FOR_EACH = 400 * 1024 * 1024;
/** Texts that a child is given ahead, so that it works on while this process is in a transaction. */
const AHEAD = 64;
const IDLE_MS = 5000;
const RETRY_MS = 600_000;

/** The model as this process has it. */
export interface Session {
  weights: string;
  tokenize(text: string): number[];
  infer: Infer;
}

interface Task {
  text: string;
  signal: AbortSignal;
  resolve(vector: Float32Array): void;
  reject(error: unknown): void;
}

export type Bulk = (texts: string[], signal: AbortSignal, log: Log) => Promise<Float32Array[]>;

function childrenWanted(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  const count = Math.min(availableParallelism(), MOST_CHILDREN, Math.floor(memory / MEMORY_FOR_EACH));
  return count > 1 && canStartChildren() ? count : 0;
}

/**
 * A queue of texts for a child process on each core. They start once enough texts have come close together. Whenever
 * none is ready, this process works through the queue itself, so neither their start nor their failure holds it up.
 */
export function bulkQueue({ weights, tokenize, infer }: Session): Bulk {
  const queue: Task[] = [];
  const children: Child[] = [];
  let [recent, calls, retryAt, workingHere] = [0, 0, 0, false];
  let idle: NodeJS.Timeout | undefined;

  const next = (): Task | undefined => {
    while (queue[0]?.signal.aborted) queue.shift()?.reject(new Error("the memory is closing"));
    return queue.shift();
  };
  const run = async (task: Task, using: Infer): Promise<void> => task.resolve(await using(tokenize(task.text)));

  const workHere = async (): Promise<void> => {
    const task = next();
    if (!task) return;
    workingHere = true;
    await run(task, infer).catch(task.reject);
    await setImmediate();
    workingHere = false;
    dispatch();
  };
  const dispatch = (): void => {
    const ready = children.filter((child) => child.isReady());
    if (ready.length === 0) return void (workingHere || workHere());
    for (;;) {
      const freest = ready.reduce((a, b) => (b.owed() < a.owed() ? b : a));
      const task = freest.owed() < AHEAD ? next() : undefined;
      if (!task) return;
      void run(task, freest.infer)
        .catch((error: unknown) => (freest.isReady() ? task.reject(error) : queue.push(task)))
        .then(dispatch);
    }
  };

  const start = (log: Log): void => {
    const failed = (why: string): void => {
      retryAt = Date.now() + RETRY_MS;
      log("info", `a child process for embedding failed (${why}); the work goes on without it`);
    };
    try {
      for (let left = childrenWanted(); left > 0; left--) children.push(startChild(weights, dispatch, failed));
    } catch (error) {
      failed(messageOf(error));
    }
  };
  const rest = (): void => {
    recent = 0;
    for (const child of children.splice(0)) child.stop();
  };

  return async (texts, signal, log) => {
    clearTimeout(idle);
    calls++;
    recent += texts.length;
    if (children.length === 0 && recent >= WORTH_CHILDREN && Date.now() >= retryAt) start(log);
    const vectors = texts.map(
      (text) => new Promise<Float32Array>((resolve, reject) => queue.push({ text, signal, resolve, reject })),
    );
    dispatch();
    await Promise.allSettled(vectors);
    if (--calls === 0) idle = setTimeout(rest, IDLE_MS).unref();
    return Promise.all(vectors);
  };
}
