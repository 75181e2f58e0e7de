import { createHash, randomUUID } from "node:crypto";
import { createReadStream, lstatSync, writeFileSync } from "node:fs";
import { mkdir, readdir, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { errorMessage } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import { openProxyDispatcher } from "../runtime/proxy-dispatcher.js";
import { redact } from "../text/redact.js";
import { isSwitchedOn, RateLimitError, requestFromHub } from "./hub-request.js";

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

const hubUrl = (): string => (process.env.HF_ENDPOINT || "https://huggingface.co").replace(/\/+$/, "");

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
  const total = missing.reduce((sum, file) => sum + file.bytes, 0);
  log("info", `downloading the embedding model (${Math.ceil(total / 1e6)} MB) to ${folder}`);
  let received = 0;
  const fifths = (): number => Math.min(5, Math.floor((5 * received) / total));
  const onBytes = (count: number): void => {
    const before = fifths();
    received += count;
    if (fifths() > before) log("info", `model download ${fifths() * 20}%`);
  };
  try {
    for (const file of missing) await download(file, signal, log, onBytes);
  } catch (cause) {
    const [reason, advice] =
      cause instanceof RateLimitError
        ? ["the server answered 429, too many requests", cause.message]
        : [
            errorMessage((cause instanceof Error && cause.cause) || cause),
            "check the network, HTTPS_PROXY or HF_ENDPOINT",
          ];
    throw new Error(redact(`the model could not be downloaded from ${hubUrl()} (${reason}); ${advice}`), { cause });
  }
}

interface RemoteFile {
  url: string;
  path: string;
  bytes: number;
  sha256: string;
}

const STALL_TIMEOUT_MS = 30_000;
const ABANDONED_AFTER_MS = 3_600_000;

async function isIntact({ path, sha256 }: RemoteFile): Promise<boolean> {
  const hash = createHash("sha256");
  try {
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) hash.update(chunk);
  } catch {
    return false;
  }
  return hash.digest("hex") === sha256;
}

/** Downloads to a temporary file that is renamed into place once verified, so that several processes can do it at once. */
async function download(
  file: RemoteFile,
  signal: AbortSignal,
  log: Log,
  onBytes: (count: number) => void,
): Promise<void> {
  await mkdir(dirname(file.path), { recursive: true });
  await removeAbandoned(file.path);
  // A link to a damaged copy is replaced. The copy itself may be another program's.
  if (lstatSync(file.path, { throwIfNoEntry: false })?.isSymbolicLink()) await rm(file.path, { force: true });
  const { startReplacing } = await import("../runtime/atomic-write.js");
  const dispatcher = await openProxyDispatcher({ headersTimeout: STALL_TIMEOUT_MS, bodyTimeout: STALL_TIMEOUT_MS });
  const replacement = startReplacing(file.path, { temporary: `${file.path}.${randomUUID()}.part`, mode: 0o666 });
  process.once("exit", replacement.discard);
  try {
    for await (const chunk of await requestFromHub(file.url, { dispatcher, signal, log })) {
      onBytes(chunk.length);
      writeFileSync(replacement.descriptor, chunk);
    }
    if (!(await isIntact({ ...file, path: replacement.temporary })))
      throw new Error(`${basename(file.path)} arrived with a wrong checksum`);
    replacement.commit();
  } finally {
    process.off("exit", replacement.discard);
    replacement.discard();
    await dispatcher.destroy();
  }
}

/** Removes the partial downloads that killed processes left behind. */
async function removeAbandoned(path: string): Promise<void> {
  for (const name of await readdir(dirname(path))) {
    if (!name.startsWith(basename(path)) || !name.endsWith(".part")) continue;
    const partial = join(dirname(path), name);
    const modified = (await stat(partial).catch(() => undefined))?.mtimeMs ?? 0;
    if (Date.now() - modified > ABANDONED_AFTER_MS) await rm(partial, { force: true });
  }
}
