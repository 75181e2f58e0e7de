// The model is what no tuning removes, so the benchmarks also give each time as a multiple of one embedding.
import { internals } from "./internals.mjs";

/** Gives a function that times the model on one text, with its tokenizer. A process keeps its first call's `threads`. */
export async function loadEmbeddingTimer(threads) {
  const embedder = internals.builtInEmbedder(internals.loadSettings({ model_threads: threads }), () => {});
  await embedder.load(new AbortController().signal, () => {});
  return async (text) => {
    const began = performance.now();
    await embedder.embed([internals.gist("feedback", text)]);
    return performance.now() - began;
  };
}
