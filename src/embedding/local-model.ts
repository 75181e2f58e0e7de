import type { Log } from "../runtime/log.js";
import { isModelFolder, shortModelName } from "../settings/model-name.js";
import { expandPreset, presetFor } from "../settings/model-presets.js";
import type { Settings } from "../settings/schema.js";
import { fetchHubModel, hubModelFolder, isDownloaded } from "./hub-model.js";
import { builtInSpec, fetchModel, MODEL_ID, missingModelFiles } from "./model-files.js";
import { fingerprintModel, type ModelSpec, readModelFolder } from "./model-folder.js";

/** A model for the local embedder: the built-in one, one from the hub, or one in a folder of the user's. */
export interface LocalModel {
  multilingual: boolean;
  knownLetter?: RegExp | undefined;
  /** What to do if the runtime cannot load it. */
  loadAdvice: string;
  /** Names the files as they are now. While they cannot be read, it is a name that no vectors have. */
  id(): string;
  needsDownload(): Promise<boolean>;
  /** Downloads it if need be. Throws, with what to do, if it cannot be used. */
  fetch(log: Log, signal: AbortSignal, onDownload: () => void): Promise<ModelSpec>;
}

/** The model that the settings name. */
export function localModel(settings: Pick<Settings, "model" | "model_dir" | "embedder_multilingual">): LocalModel {
  if (settings.model === undefined) return builtInModel(settings.model_dir);
  const model = expandPreset(settings.model);
  const isFromHub = !isModelFolder(model);
  const folder = isFromHub ? hubModelFolder(settings.model_dir, model) : model;
  const ifDamaged = isFromHub ? `delete ${folder} to download it again` : "copy it again";
  return {
    multilingual: settings.embedder_multilingual,
    knownLetter: presetFor(model)?.knownLetter,
    loadAdvice: `if it is damaged, ${ifDamaged}; otherwise choose another model, or export this one for onnxruntime 1.17 (IR version 9, opset 20 at most)`,
    id() {
      try {
        return `${shortModelName(model)}#${fingerprintModel(readModelFolder(folder))}`;
      } catch {
        return shortModelName(model);
      }
    },
    needsDownload: async () => isFromHub && !isDownloaded(folder),
    async fetch(log, signal, onDownload) {
      if (isFromHub) await fetchHubModel(model, folder, log, signal, onDownload);
      return readModelFolder(folder);
    },
  };
}

function builtInModel(modelDir: string): LocalModel {
  return {
    multilingual: false,
    loadAdvice: "run `mistake-memory doctor` to check the native modules",
    id: () => MODEL_ID,
    needsDownload: async () => (await missingModelFiles(modelDir)).length > 0,
    async fetch(log, signal, onDownload) {
      await fetchModel(modelDir, log, signal, onDownload);
      return builtInSpec(modelDir);
    },
  };
}
