import { existsSync } from "node:fs";
import { createLocalMemory } from "../../memory/local.js";
import type { Settings } from "../../settings/schema.js";
import { openStore } from "../../store/open.js";
import { isPostgres } from "../../store/postgres/address.js";
import { configureRedaction } from "../../text/redact.js";
import { deliverQueue } from "./deliver.js";
import { hasQueuedCalls } from "./queue.js";

/** No agent waits for this, so it can outlast another process's long write. */
const LOCK_TIMEOUT_MS = 30_000;

/** Learns from the calls that hooks could not store at once. It throws if the store still cannot be written. */
export async function storeQueuedCalls(settings: Settings, folder: string): Promise<void> {
  if (!hasQueuedCalls(folder)) return;
  // Opening it would make it again, and whoever deleted it wants no such thing.
  if (!isPostgres(settings.store) && !existsSync(settings.store)) throw new Error(`${settings.store} does not exist.`);
  configureRedaction(settings);
  const store = await openStore(settings.store, settings.tenant, LOCK_TIMEOUT_MS, settings.durability);
  const { call, memory } = createLocalMemory(store, { ...settings, embedder: "none" }, { noChildProcess: true });
  await deliverQueue({ post: call }, folder).finally(memory.close);
}
