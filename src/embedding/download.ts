import { createHash, randomUUID } from "node:crypto";
import { lstatSync, writeFileSync } from "node:fs";
import { mkdir, open, readdir, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { Dispatcher } from "undici";
import { errorMessage } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import { openProxyDispatcher } from "../runtime/proxy-dispatcher.js";
import { redact } from "../text/redact.js";
import { RateLimitError, requestFromHub } from "./hub-request.js";

export interface RemoteFile {
  url: string;
  path: string;
  bytes: number;
  /** Without it, only the size is checked. */
  sha256: string | undefined;
}

const STALL_TIMEOUT_MS = 30_000;
const ABANDONED_AFTER_MS = 3_600_000;

export const hubUrl = (): string => (process.env.HF_ENDPOINT || "https://huggingface.co").replace(/\/+$/, "");

export const openHubDispatcher = (): Promise<Dispatcher> =>
  openProxyDispatcher({ headersTimeout: STALL_TIMEOUT_MS, bodyTimeout: STALL_TIMEOUT_MS });

/** Downloads some of a model's files, and logs the progress. */
export async function downloadFiles(files: RemoteFile[], folder: string, log: Log, signal: AbortSignal): Promise<void> {
  const total = files.reduce((sum, file) => sum + file.bytes, 0);
  log("info", `downloading the embedding model (${Math.ceil(total / 1e6)} MB) to ${folder}`);
  let received = 0;
  const fifths = (): number => Math.min(5, Math.floor((5 * received) / total));
  const onBytes = (count: number): void => {
    const before = fifths();
    received += count;
    if (fifths() > before) log("info", `model download ${fifths() * 20}%`);
  };
  try {
    for (const file of files) await download(file, signal, log, onBytes);
  } catch (cause) {
    throw downloadFailure(cause);
  }
}

/** An error that says why the hub gave nothing, and what to do. */
export function downloadFailure(cause: unknown, usualAdvice = "check the network, HTTPS_PROXY or HF_ENDPOINT"): Error {
  const [reason, advice] =
    cause instanceof RateLimitError
      ? ["the server answered 429, too many requests", cause.message]
      : [errorMessage((cause instanceof Error && cause.cause) || cause), usualAdvice];
  return new Error(redact(`the model could not be downloaded from ${hubUrl()} (${reason}); ${advice}`), { cause });
}

export async function isIntact({ path, bytes, sha256 }: RemoteFile): Promise<boolean> {
  const hash = createHash("sha256");
  try {
    if (sha256 === undefined) return (await stat(path)).size === bytes;
    // One buffer for all reads. A stream would leave the whole file behind in memory that the process never gives back.
    const [file, buffer] = [await open(path), Buffer.allocUnsafe(1 << 20)];
    const hashAll = async (): Promise<void> => {
      for (let read = await file.read(buffer); read.bytesRead > 0; read = await file.read(buffer))
        hash.update(buffer.subarray(0, read.bytesRead));
    };
    await hashAll().finally(() => file.close());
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
  const dispatcher = await openHubDispatcher();
  const replacement = startReplacing(file.path, { temporary: `${file.path}.${randomUUID()}.part`, mode: 0o666 });
  process.once("exit", replacement.discard);
  try {
    for await (const chunk of await requestFromHub(file.url, { dispatcher, signal, log })) {
      onBytes(chunk.length);
      writeFileSync(replacement.descriptor, chunk);
    }
    if (!(await isIntact({ ...file, path: replacement.temporary })))
      throw new Error(`${basename(file.path)} arrived with a wrong ${file.sha256 ? "checksum" : "size"}`);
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
