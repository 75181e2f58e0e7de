import { existsSync } from "node:fs";
import type { HookEvent } from "../clients/adapter.js";
import { advise } from "../guard/advise.js";
import type { Advice } from "../guard/agent-event.js";
import { isWatched } from "../guard/raw-calls.js";
import { lookOnDisk, noticeOfCutFiles } from "../guard/rules/files/file-breaches.js";
import { callSiteOf } from "../guard/workspace.js";
import { ALL_PROJECTS, DEFAULT_PROJECT } from "../schemas/vocabulary.js";
import { adoptProject } from "../settings/project.js";
import { isServer } from "../store/location.js";
import { openStore } from "../store/open.js";
import { sanitize } from "../text/sanitize.js";
import type { HookSettings } from "./settings.js";

/** How long a hook waits for another process's lock, with an agent waiting on it. */
const PATIENCE_MS = 1000;

/** The one flow behind every client's hooks. */
export async function respond(event: HookEvent, given: HookSettings): Promise<Advice | undefined> {
  const guard_mode = given.guard_mode === "repair" && !event.canRewrite ? "block" : given.guard_mode;
  if (guard_mode === "off") return undefined;
  const settings: HookSettings = { ...given, guard_mode, cachesRules: true };
  const cwd = event.cwd ?? process.cwd();
  const advice = await askMemory(event, cwd, settings);
  const notice = event.start && !event.agent && (await noticeOfCutFiles(cwd, settings));
  return notice ? { ...advice, notice } : advice;
}

async function askMemory(given: HookEvent, cwd: string, settings: HookSettings): Promise<Advice | undefined> {
  // A server cannot see this disk. And a store that is not there yet is made only if there is something to put in it.
  const isNew = isMissingFile(settings.store);
  const looksFirst = given.call && isWatched(given.call) && (isNew || isServer(settings.store));
  const event = given.call && looksFirst ? { ...given, ...(await lookOnDisk(given.call, cwd, settings)) } : given;
  if (isNew && !event.results?.length && !event.breaches?.length) return undefined;

  const chosen = settings.project === ALL_PROJECTS ? undefined : settings.project;
  const project = chosen ?? adoptProject(cwd) ?? DEFAULT_PROJECT;
  const site = callSiteOf({ project, cwd, session: idOf(event.session), agent: idOf(event.agent) }, settings.store);
  if (isServer(settings.store)) return (await import("./ask-server.js")).askServer(event, site, settings);

  const store = await openStore(settings.store, settings.tenant, PATIENCE_MS, settings.durability);
  // Loaded only here, to keep it out of the time that every tool call waits.
  const between = async (): Promise<string[]> =>
    (await import("./own-memory.js")).inOwnMemory(store, await settings.all(), site, event);
  return advise(store, settings, site, event, between).finally(store.close);
}

const idOf = (given = ""): string | undefined => sanitize(given).slice(-200) || undefined;

const isMissingFile = (store: string): boolean => !store.includes("://") && !existsSync(store);
