import { existsSync } from "node:fs";
import { projectAround } from "../settings/project.js";
import { isServer } from "../settings/server.js";
import { openStore } from "../store/open.js";
import { sanitize } from "../text/sanitize.js";
import { ALL_PROJECTS, DEFAULT_PROJECT } from "../vocabulary.js";
import type { Advice, HookEvent } from "./adapter.js";
import { advise } from "./advise.js";
import type { HookSettings } from "./settings.js";

/** How long a hook waits for another process's lock, with an agent waiting on it. */
const PATIENCE_MS = 1000;

/** The one flow behind every client's hooks. */
export async function respond(event: HookEvent, settings: HookSettings): Promise<Advice | undefined> {
  const observes = (event.results?.length ?? 0) > 0;
  if (settings.guard_mode === "off" || (!observes && isMissingFile(settings.store))) return undefined;
  const chosen = settings.project === ALL_PROJECTS ? undefined : settings.project;
  const where = {
    project: chosen ?? projectAround(event.cwd ?? process.cwd()) ?? DEFAULT_PROJECT,
    session: sanitize(event.session ?? "").slice(-200) || undefined,
  };

  if (isServer(settings.store)) return (await import("./ask-server.js")).askServer(event, where, settings);

  const store = await openStore(settings.store, settings.tenant, PATIENCE_MS, settings.durability);
  // Loaded only here, to keep it out of the time that every tool call waits.
  const between = async (): Promise<string[]> =>
    (await import("./own-memory.js")).inOwnMemory(store, await settings.all(), where, event);
  return advise(store, settings, where, event, between).finally(store.close);
}

const isMissingFile = (store: string): boolean => !store.includes("://") && !existsSync(store);
