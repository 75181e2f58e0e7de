import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import * as z from "zod";
import type { Log } from "../runtime/log.js";
import { HUB_ID } from "../settings/model-name.js";
import { downloadFailure, downloadFiles, hubUrl, isIntact, openHubDispatcher, type RemoteFile } from "./download.js";
import { HubStatusError, isSwitchedOn, requestFromHub } from "./hub-request.js";
import { CONFIG_FILES, chooseWeights, externalDataFiles } from "./model-folder.js";

/** Lists the downloaded files with their sizes. It is written last, so a folder without it is incomplete. */
const RECEIPT_FILE = "downloaded.json";

const Revision = z.object({ sha: z.string().regex(/^[0-9a-f]{40}$/) });
/** The hub keeps large files in Git LFS, whose `oid` is their SHA-256. */
const Tree = z.array(z.object({ path: z.string(), size: z.number(), lfs: z.object({ oid: z.string() }).nullish() }));

export const hubModelFolder = (modelDir: string, hubId: string): string => join(modelDir, "hub", hubId);

export function isDownloaded(folder: string): boolean {
  try {
    const sizes: Record<string, number> = JSON.parse(readFileSync(join(folder, RECEIPT_FILE), "utf8")).sizes;
    return Object.entries(sizes).every(([name, bytes]) => statSync(join(folder, name)).size === bytes);
  } catch {
    return false;
  }
}

/** Downloads a model, all from one commit, unless it is there. The hub is not asked again, so the model never changes. */
export async function fetchHubModel(
  hubId: string,
  folder: string,
  log: Log,
  signal: AbortSignal,
  onDownload: () => void,
): Promise<void> {
  if (isDownloaded(folder)) return;
  if (isSwitchedOn("HF_HUB_OFFLINE")) throw new Error(`the model is not in ${folder}, and HF_HUB_OFFLINE is set`);
  onDownload();

  const [, repository = "", revision = "main"] = HUB_ID.exec(hubId) ?? [];
  const { commit, tree } = await listRepository(repository, revision, log, signal);
  const weights = chooseWeights(repository, (name) => tree.some(({ path }) => path === name));
  const wanted = tree.filter(({ path }) => [...CONFIG_FILES, weights, ...externalDataFiles(weights)].includes(path));
  const files = wanted.map(
    ({ path, size, lfs }): RemoteFile => ({
      url: `${hubUrl()}/${repository}/resolve/${commit}/${path}`,
      path: join(folder, path),
      bytes: size,
      sha256: lfs?.oid,
    }),
  );
  // A file without a checksum is small, and what is there may be another commit's.
  const kept = await Promise.all(files.map((file) => file.sha256 !== undefined && isIntact(file)));
  const missing = files.filter((_, at) => !kept[at]);
  await downloadFiles(missing, folder, log, signal);
  const sizes = Object.fromEntries(wanted.map(({ path, size }) => [path, size]));
  writeFileSync(join(folder, RECEIPT_FILE), JSON.stringify({ commit, sizes }));
}

async function listRepository(
  repository: string,
  revision: string,
  log: Log,
  signal: AbortSignal,
): Promise<{ commit: string; tree: z.output<typeof Tree> }> {
  const dispatcher = await openHubDispatcher();
  const get = async <Schema extends z.ZodType>(path: string, schema: Schema): Promise<z.output<Schema>> => {
    const body = await requestFromHub(`${hubUrl()}/api/models/${repository}/${path}`, { dispatcher, signal, log });
    const parsed = schema.safeParse(await json(body).catch(() => undefined));
    if (parsed.success) return parsed.data;
    throw new Error("its answer was not a model hub's");
  };
  try {
    const { sha } = await get(`revision/${revision}`, Revision);
    return { commit: sha, tree: await get(`tree/${sha}?recursive=true`, Tree) };
  } catch (cause) {
    // The hub answers 401 for a name that does not exist, so as not to give private ones away.
    if (!(cause instanceof HubStatusError && [401, 403, 404].includes(cause.status))) throw downloadFailure(cause);
    const name = revision === "main" ? repository : `${repository}@${revision}`;
    const advice = 'check the setting "model" (a folder starts with ./ or /), or set HF_TOKEN if the model is private';
    throw downloadFailure(new Error(`it has no model ${name}, and answered ${cause.status}`), advice);
  } finally {
    await dispatcher.destroy();
  }
}
