import { join } from "node:path";
import type { Log } from "../runtime/log.js";
import { downloadFiles, hubUrl, isIntact, type RemoteFile } from "./download.js";
import { isSwitchedOn } from "./hub-request.js";
import type { ModelSpec } from "./model-folder.js";

const REPOSITORY = "Xenova/all-MiniLM-L6-v2";
const REVISION = "751bff37182d3f1213fa05d7196b954e230abad9";

const FILES = {
  config: {
    name: "tokenizer_config.json",
    bytes: 366,
    sha256: "9261e7d79b44c8195c1cada2b453e55b00aeb81e907a6664974b4d7776172ab3",
  },
  tokenizer: {
    name: "tokenizer.json",
    bytes: 711_661,
    sha256: "da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0",
  },
  weights: {
    name: "onnx/model_quantized.onnx",
    bytes: 22_972_370,
    sha256: "afdb6f1a0e45b715d0bb9b11772f032c399babd23bfc31fed1c170afc848bdb1",
  },
};

export const MODEL_ID = `${REPOSITORY}@${REVISION.slice(0, 7)}/quantized`;

export function modelPath(folder: string, file: keyof typeof FILES): string {
  return join(folder, REPOSITORY, FILES[file].name);
}

export const builtInSpec = (folder: string): ModelSpec => ({
  weights: modelPath(folder, "weights"),
  tokenizer: modelPath(folder, "tokenizer"),
  tokenizerConfig: modelPath(folder, "config"),
  pooling: "mean",
  // What the model was trained on.
  maxTokens: 256,
  lowerCase: false,
});

/** The files that are missing from a folder, or damaged. */
export async function missingModelFiles(folder: string): Promise<RemoteFile[]> {
  const files = Object.values(FILES).map((file) => ({
    ...file,
    url: `${hubUrl()}/${REPOSITORY}/resolve/${REVISION}/${file.name}`,
    path: join(folder, REPOSITORY, file.name),
  }));
  const intact = await Promise.all(files.map(isIntact));
  return files.filter((_, at) => !intact[at]);
}

/** Makes sure that the model is in the folder and undamaged, and downloads what is not. */
export async function fetchModel(folder: string, log: Log, signal: AbortSignal, onDownload: () => void): Promise<void> {
  const missing = await missingModelFiles(folder);
  if (missing.length === 0) return;
  if (isSwitchedOn("HF_HUB_OFFLINE")) throw new Error(`the model is not in ${folder}, and HF_HUB_OFFLINE is set`);

  onDownload();
  await downloadFiles(missing, folder, log, signal);
}
