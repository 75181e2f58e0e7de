import { readFile } from "node:fs/promises";
import { setImmediate } from "node:timers/promises";
import type * as Onnx from "onnxruntime-common";
import type { Log } from "../runtime/log.js";
import { withNativeAddon } from "../runtime/native.js";
import type { BulkEmbed, ModelSession } from "./bulk.js";
import type { LoadableEmbedder } from "./embedder.js";
import { startInference } from "./inference.js";
import { fetchModel, MODEL_ID, modelPath } from "./model-files.js";

/** What the model was trained on. The tokenizer does not truncate. */
const MAX_TOKENS = 256;
/** Fewer texts than this come from a call that someone waits for, so they never queue behind bulk work. */
const MIN_BULK_TEXTS = 16;

/** One session serves every memory of a process: it takes tens of megabytes, and cannot be released. */
let session: Promise<ModelSession> | undefined;
let bulk: Promise<BulkEmbed> | undefined;

/** all-MiniLM-L6-v2 on onnxruntime. With `inProcessOnly`, it never starts a child process. */
export function localEmbedder(folder: string, log: Log, { inProcessOnly = false, threads = 1 } = {}): LoadableEmbedder {
  let loaded: ModelSession;
  let stopSignal: AbortSignal;
  return {
    id: MODEL_ID,
    ...(!inProcessOnly && { maxTextsPerCall: 512, maxConcurrentCalls: 4 }),
    async load(signal, onDownload) {
      await fetchModel(folder, log, signal, onDownload);
      session ??= startSession(folder, threads).catch((error: unknown) => {
        session = undefined;
        throw error;
      });
      [loaded, stopSignal] = [await session, signal];
    },
    async embed(texts) {
      if (!inProcessOnly && texts.length >= MIN_BULK_TEXTS) {
        bulk ??= import("./bulk.js").then(({ createBulkQueue }) => createBulkQueue(loaded));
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

export async function startSession(folder: string, threads = 1): Promise<ModelSession> {
  const json = async (file: "tokenizer" | "config"): Promise<object> =>
    JSON.parse(await readFile(modelPath(folder, file), "utf8"));
  const { Tokenizer } = await import("@huggingface/tokenizers");
  const tokenizer = new Tokenizer(await json("tokenizer"), await json("config"));
  const onnx = withNativeAddon("onnxruntime-node", (load): typeof Onnx => load("onnxruntime-node"));
  const weights = modelPath(folder, "weights");
  return {
    weights,
    infer: await startInference(onnx, weights, threads),
    tokenize(text) {
      const all: number[] = tokenizer.encode(text).ids;
      return all.length > MAX_TOKENS ? [...all.slice(0, MAX_TOKENS - 1), ...all.slice(-1)] : all;
    },
  };
}
