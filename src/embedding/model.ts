import { LRUCache } from "lru-cache";
import { errorMessage } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import { isInOtherScript, isNonLatin } from "../text/words.js";
import type { LoadableEmbedder } from "./embedder.js";
import { normalize, type Vector } from "./vector.js";

const MAX_CACHED_TEXTS = 2048;
const DEFAULT_BATCH_SIZE = 16;
const LOAD_RETRY_DELAY_MS = 30_000;

/**
 * Wraps an embedder, so that it is loaded on first use, cached, and never a reason for a call to fail or hang.
 * Where it gives no vectors, `trouble` says why, and the caller goes on without them.
 */
export class EmbeddingModel {
  /** How many calls of `embed` a long job should keep in flight. */
  readonly maxConcurrentCalls: number;
  unavailableReason = "no embedder is set";
  /** How many numbers its vectors have, once it has made one. It never gives one of another length. */
  dimensions: number | undefined;
  readonly #embedder: LoadableEmbedder | undefined;
  readonly #downloadTimeoutMs: number;
  readonly #log: Log;
  readonly #cache = new LRUCache<string, Vector>({ max: MAX_CACHED_TEXTS });
  readonly #stop = new AbortController();
  /** Ends the wait of each call that is waiting for the model. */
  readonly #waiting = new Set<() => void>();
  #loading: Promise<boolean> | undefined;
  #downloadingSince: number | undefined;
  #retryAt = 0;

  constructor(embedder: LoadableEmbedder | undefined, waitSeconds: number, log: Log) {
    this.maxConcurrentCalls = embedder?.maxConcurrentCalls ?? 1;
    this.#embedder = embedder;
    this.#downloadTimeoutMs = waitSeconds * 1000;
    this.#log = log;
  }

  /** That of a model from the hub is final only once it is downloaded, which is before it gives a vector. */
  get id(): string {
    return this.#embedder?.id ?? "none";
  }

  get multilingual(): boolean {
    return this.#embedder?.multilingual === true;
  }

  /** Loads the model, however long that takes. False if it is not available for now. */
  load(): Promise<boolean> {
    const embedder = this.#embedder;
    if (!embedder || this.#stop.signal.aborted || Date.now() < this.#retryAt) return Promise.resolve(false);
    this.#loading ??= Promise.resolve(embedder.load?.(this.#stop.signal, () => this.#downloadStarted()))
      .then(
        () => true,
        (error: unknown) => {
          this.#loading = undefined;
          this.#retryAt = Date.now() + LOAD_RETRY_DELAY_MS;
          return this.#reportFailure(error);
        },
      )
      .finally(() => {
        this.#downloadingSince = undefined;
      });
    return this.#loading;
  }

  /** A vector for each text, or nothing if the model is not available in time. */
  async embed(texts: readonly string[]): Promise<Map<string, Vector> | undefined> {
    const embedder = this.#embedder;
    if (!embedder || !(await this.#unlessStoppedOrOverdue(this.load()))) return undefined;
    const vectors = new Map<string, Vector>();
    const missing = [...new Set(texts)].filter((text) => {
      const cached = this.#cache.get(text);
      if (cached) vectors.set(text, cached);
      return !cached;
    });
    const size = embedder.maxTextsPerCall ?? DEFAULT_BATCH_SIZE;
    try {
      for (let from = 0; from < missing.length; from += size) {
        const batch = missing.slice(from, from + size);
        const made = await this.#unlessStoppedOrOverdue(embedder.embed(batch));
        if (!made) return undefined;
        for (const [at, text] of batch.entries()) {
          const vector = this.#checkVector(normalize(made[at] ?? []));
          this.#cache.set(text, vector);
          vectors.set(text, vector);
        }
      }
      return vectors;
    } catch (error) {
      this.#reportFailure(error);
      return undefined;
    }
  }

  /** Whether it knows a text's script. If not, its vector for the text means nothing. */
  understands(text: string): boolean {
    if (!this.multilingual) return !isNonLatin(text);
    const knownLetter = this.#embedder?.knownLetter;
    return !knownLetter || !isInOtherScript(text, knownLetter);
  }

  /** Ends a download and every wait, so that the calls in flight finish without vectors. */
  stop(): void {
    this.unavailableReason = "the memory is closing";
    this.#stop.abort();
    for (const giveUp of this.#waiting) giveUp();
  }

  #checkVector(vector: Vector): Vector {
    if (vector.length === 0 || !vector.every(Number.isFinite))
      throw new Error("the embedder did not give a vector of numbers for each text");
    this.dimensions ??= vector.length;
    if (vector.length === this.dimensions) return vector;
    throw new Error(
      `the embedder's vectors went from ${this.dimensions} to ${vector.length} numbers; restart, and all is embedded again`,
    );
  }

  #unlessStoppedOrOverdue<Result>(work: Promise<Result>): Promise<Result | undefined> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => resolve(undefined);
      this.#waiting.add(giveUp);
      work.then(resolve, reject).finally(() => this.#waiting.delete(giveUp));
      // The wait is counted from the start of the download, so that a slow one does not hold up call after call.
      const overdue =
        this.#downloadingSince !== undefined && Date.now() - this.#downloadingSince >= this.#downloadTimeoutMs;
      if (overdue || this.#stop.signal.aborted) giveUp();
    });
  }

  #downloadStarted(): void {
    this.unavailableReason = "the model is still downloading";
    const since = Date.now();
    this.#downloadingSince = since;
    const giveUp = (): void => {
      if (this.#downloadingSince === since) for (const waiter of this.#waiting) waiter();
    };
    setTimeout(giveUp, this.#downloadTimeoutMs + 1).unref();
  }

  #reportFailure(error: unknown): false {
    if (this.#stop.signal.aborted) return false;
    const trouble = errorMessage(error);
    if (trouble !== this.unavailableReason)
      this.#log("warn", `${trouble}. Until then records are kept, to be merged later, and recall goes by words alone.`);
    this.unavailableReason = trouble;
    return false;
  }
}
