import type { Embedder } from "../embedding/embedder.js";
import { MemoryError } from "../runtime/errors.js";
import { loadSettings } from "../settings/load.js";
import { findAndSaveProjectName, findProjectName } from "../settings/project.js";
import type { Settings } from "../settings/schema.js";
import { isJsonStore, isServerUrl } from "../store/location.js";
import { openStore as openDatabase } from "../store/open.js";
import { isPostgres } from "../store/postgres/address.js";
import { IN_MEMORY } from "../store/sqlite/open.js";
import type { Store } from "../store/store.js";
import { configureRedaction } from "../text/redact.js";
import type { MemoryHandle } from "./handle.js";
import { createLocalMemory, type LocalMemory } from "./local.js";
import type { MemoryOptions } from "./memory.js";

/** Opens the memory that the settings name: a store, or a server that has one. */
export async function openHandle(options: MemoryOptions): Promise<MemoryHandle> {
  const { settings, projectIsChosen } = resolveOptions(options);
  if (!isServerUrl(settings.store) || options.persistence !== undefined) return openLocal(options);
  return (await import("./remote.js")).openRemote(settings, projectIsChosen);
}

/** Opens a store, for work that cannot be done through a server. */
export async function openLocal(options: MemoryOptions): Promise<LocalMemory> {
  const { settings, ...localOptions } = resolveOptions(options);
  return createLocalMemory(await openStore(settings, options.persistence), settings, localOptions);
}

/** Separates the settings from what only a program can give, and fills them in from the environment and config.json. */
function resolveOptions({ embedder, clock, persistence, ...given }: MemoryOptions) {
  if (persistence !== undefined) given.store ??= IN_MEMORY;
  const customEmbedder = typeof embedder === "object" ? checkEmbedder(embedder) : undefined;
  const settings = loadSettings({ ...given, embedder: customEmbedder ? undefined : embedder });
  configureRedaction(settings);
  const projectIsChosen = settings.project !== undefined;
  settings.project ??= (settings.store === IN_MEMORY ? findProjectName : findAndSaveProjectName)(process.cwd());
  const savesWholeStore = persistence !== undefined || isJsonStore(settings.store);
  return { settings, embedder: customEmbedder, clock, projectIsChosen, savesWholeStore };
}

async function openStore(
  { store, tenant, durability }: Settings,
  persistence: MemoryOptions["persistence"],
): Promise<Store> {
  if (persistence !== undefined && store !== IN_MEMORY)
    throw new MemoryError("invalid_setting", 'The option "persistence" takes the place of a file. Leave "store" out.');
  if (isServerUrl(store)) {
    throw new MemoryError(
      "invalid_setting",
      "This needs the store itself, and not a server. Pass --store with the server's SQLite file or postgres:// URL.",
    );
  }
  if (/^[a-z+]+:\/\//i.test(store) && !isPostgres(store)) {
    throw new MemoryError(
      "invalid_setting",
      'The setting "store" must be a SQLite or .json file, :memory:, a postgres:// URL or a server\'s http(s):// address.',
    );
  }
  if (persistence === undefined && !isJsonStore(store)) return openDatabase(store, tenant, undefined, durability);
  const { openJsonStore, openWithPersistence } = await import("./json-store/open.js");
  return persistence === undefined ? openJsonStore(store, tenant) : openWithPersistence(persistence, tenant);
}

function checkEmbedder(embedder: Embedder | null): Embedder {
  if (typeof embedder?.id === "string" && typeof embedder.embed === "function")
    return { id: embedder.id, multilingual: embedder.multilingual, embed: (texts) => embedder.embed(texts) };
  throw new MemoryError(
    "invalid_setting",
    'The setting "embedder" must be a name, or an object with an `id` and an `embed(texts)` function.',
  );
}
