import { setImmediate } from "node:timers/promises";
import type * as Onnx from "onnxruntime-common";
import { errorMessage } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import { withNativeAddon } from "../runtime/native.js";
import type { BulkEmbed, ModelSession } from "./bulk.js";
import type { LoadableEmbedder } from "./embedder.js";
import { startInference } from "./inference.js";
import type { LocalModel } from "./local-model.js";
import type { ModelSpec } from "./model-folder.js";
import { loadTokenizer } from "./tokenizer.js";

/** Fewer texts than this come from a call that someone waits for, so they never queue behind bulk work. */
const MIN_BULK_TEXTS = 16;

/** By model id. One session serves every memory of a process: it takes tens of megabytes, and cannot be released. */
const sessions = new Map<string, Promise<ModelSession>>();
const bulkQueues = new Map<string, Promise<BulkEmbed>>();

/** A model on onnxruntime. With `inProcessOnly`, it never starts a child process. */
export function localEmbedder(
  model: LocalModel,
  log: Log,
  { inProcessOnly = false, threads = 1 } = {},
): LoadableEmbedder {
  let id = model.id();
  let loaded: ModelSession;
  let stopSignal: AbortSignal;
  return {
    get id() {
      return id;
    },
    multilingual: model.multilingual,
    knownLetter: model.knownLetter,
    ...(!inProcessOnly && { maxTextsPerCall: 512, maxConcurrentCalls: 4 }),
    async load(signal, onDownload) {
      const spec = await model.fetch(log, signal, onDownload);
      id = model.id();
      const session = sessions.get(id) ?? startSession(spec, threads, model.loadAdvice);
      sessions.set(id, session);
      session.catch(() => sessions.delete(id));
      [loaded, stopSignal] = [await session, signal];
    },
    async embed(texts) {
      // A child process reads the weights anew, so they must still be the ones that were loaded here.
      if (!inProcessOnly && texts.length >= MIN_BULK_TEXTS && model.id() === id) {
        const bulk = bulkQueues.get(id) ?? import("./bulk.js").then(({ createBulkQueue }) => createBulkQueue(loaded));
        bulkQueues.set(id, bulk);
        return (await bulk)(texts, stopSignal, log);
      }
      const vectors: Float32Array[] = [];
      for (const text of texts) {
        vectors.push(await loaded.infer(loaded.tokenize(text)));
        // A run blocks the event loop, so let signals and other requests in.
        await setImmediate();
      }
      return vectors;
    },
  };
}

/** `advice` ends the error for a file that cannot be loaded. */
export async function startSession(spec: ModelSpec, threads = 1, advice = ""): Promise<ModelSession> {
  const { weights, pooling } = spec;
  const failedOn =
    (file: string) =>
    (cause: unknown): never => {
      const reason = errorMessage(cause).replace(/\s+/g, " ").trim();
      throw new Error(`${file} cannot be loaded (${reason}); ${advice}`, { cause });
    };
  const tokenize = await loadTokenizer(spec).catch(failedOn(spec.tokenizer));
  const onnx = withNativeAddon("onnxruntime-node", (load): typeof Onnx => load("onnxruntime-node"));
  const infer = await startInference(onnx, weights, pooling, threads).catch(failedOn(weights));
  // Some models load and cannot run, such as one that wants other inputs.
  await infer(tokenize("a")).catch(failedOn(weights));
  return { weights, pooling, tokenize, infer };
}
