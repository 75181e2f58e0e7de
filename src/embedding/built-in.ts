import type { Log } from "../runtime/log.js";
import type { Settings } from "../settings/schema.js";
import type { LoadableEmbedder } from "./embedder.js";
import { localEmbedder } from "./local.js";
import { localModel } from "./local-model.js";
import { openaiEmbedder } from "./openai/embedder.js";

/** The embedder that the settings name. */
export function builtInEmbedder(settings: Settings, log: Log, inProcessOnly = false): LoadableEmbedder | undefined {
  if (settings.embedder === "local")
    return localEmbedder(localModel(settings), log, { inProcessOnly, threads: settings.model_threads });
  if (settings.embedder === "none") return undefined;
  return openaiEmbedder({
    url: settings.embedder_url,
    model: settings.embedder_model,
    timeoutSeconds: settings.embedder_timeout,
    multilingual: settings.embedder_multilingual,
  });
}
