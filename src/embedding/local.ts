import { readFile } from "node:fs/promises";
import { setImmediate } from "node:timers/promises";
import type * as Onnx from "onnxruntime-common";
import type { Log } from "../runtime/log.js";
import { withNative } from "../runtime/native.js";
import type { Bulk, Session } from "./bulk.js";
import type { LoadableEmbedder } from "./embedder.js";
import { startInference } from "./inference.js";
import { fetchModel, MODEL_ID, modelPath } from "./model-files.js";

/** What the model was trained on. The tokenizer does not truncate. */
const MAX_TOKENS = 256;
/** Fewer texts than this are a call that someone waits for. They never queue behind bulk work. */
const BULK = 16;

/** One session serves every memory of a process: it takes tens of megabytes, and cannot be released. */
let session: Promise<Session> | undefined;
let bulk: Promise<Bulk> | undefined;

/** all-MiniLM-L6-v2 on onnxruntime. `alone`: it never starts a child process. */
export function localEmbedder(folder: string, log: Log, { alone = false, threads = 1 } = {}): LoadableEmbedder {
  let here: Session;
  let closing: AbortSignal;
  return {
    id: MODEL_ID,
    ...(!alone && { batch: 512, ahead: 4 }),
    async load(signal, onDownload) {
      await fetchModel(folder, log, signal, onDownload);
      session ??= startSession(folder, threads).catch((error: unknown) => {
        session = undefined;
        throw error;
      });
      [here, closing] = [await session, signal];
    },
    async embed(texts) {
      if (!alone && texts.length >= BULK) {
        bulk ??= import("./bulk.js").then(({ bulkQueue }) => bulkQueue(here));
        return (await bulk)(texts, closing, log);
      }
      const vectors: Float32Array[] = [];
      for (const text of texts) {
        vectors.push(await here.infer(here.tokenize(text)));
        // A run blocks the event loop, so let signals and other requests in.
        await setImmediate();
      }
      return vectors;
    },
  };
}

export async function startSession(folder: string, threads = 1): Promise<Session> {
  const json = async (file: "tokenizer" | "config"): Promise<object> =>
    JSON.parse(await readFile(modelPath(folder, file), "utf8"));
  const { Tokenizer } = await import("@huggingface/tokenizers");
  const tokenizer = new Tokenizer(await json("tokenizer"), await json("config"));
  const onnx = withNative("onnxruntime-node", (load): typeof Onnx => load("onnxruntime-node"));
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
