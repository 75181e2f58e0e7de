import { existsSync } from "node:fs";
import { callSiteOf } from "../calls/call-site.js";
import { isWatched } from "../calls/raw-calls.js";
import type { HookEvent } from "../clients/hook-adapter.js";
import { HOOK_FORMATS } from "../clients/index.js";
import type { JsonObject } from "../clients/transcript.js";
import type { Advice } from "../guard/agent-event.js";
import { adviceOnStatedRules } from "../guard/decide/stated-rules.js";
import { inspectCheckout, truncationNotice } from "../rules/files/file-breaches.js";
import { ALL_PROJECTS, DEFAULT_PROJECT } from "../schemas/vocabulary.js";
import { findAndSaveProjectName } from "../settings/project.js";
import { isSwitchedOff } from "../settings/switched-off.js";
import { isServerUrl } from "../store/location.js";
import { openStore } from "../store/open.js";
import { sanitize } from "../text/sanitize.js";
import { askStore } from "./ask-store.js";
import { noteHookedCalls } from "./hooked-calls.js";
import type { HookHost } from "./host.js";
import { otherRepositoryOf } from "./other-repository.js";
import { type HookSettings, loadHookSettings } from "./settings.js";

/** How long a hook waits for another process's lock, with an agent waiting on it. */
const LOCK_TIMEOUT_MS = 500;

export const openStoreForHooks: HookHost["openStore"] = ({ store, tenant, durability }) =>
  openStore(store, tenant, LOCK_TIMEOUT_MS, durability);

/** The JSON to print for one hook event, if any. The first argument is what follows `mistake-memory hook`. */
export async function answerHook(
  [client, ...flags]: string[],
  input: JsonObject,
  host: HookHost = { openStore: openStoreForHooks },
): Promise<object | undefined> {
  const format = HOOK_FORMATS.find(({ name }) => name === client);
  if (!format) throw new Error(`name the client: ${HOOK_FORMATS.map(({ name }) => name).join(", ")}`);
  const { adapter } = await format.load();
  const read = await adapter.read(input);
  if (!read) return undefined;
  const advice = await adviseOn({ ...read, client: adapter.senderOf?.(input) ?? client }, flags, host);
  return advice && adapter.write(input, advice);
}

/** The advice for an event, when the host gets to it. It is the same for every client, and for `wrap`. */
export function adviseOn(event: HookEvent, flags: string[], host: HookHost): Promise<Advice | undefined> {
  const advise = async (each: HookEvent) => adviceInEveryFolder(each, await loadHookSettings(flags), host);
  return host.schedule ? host.schedule(event, advise) : advise(event);
}

async function adviceInEveryFolder(
  event: HookEvent,
  settings: HookSettings,
  host: HookHost,
): Promise<Advice | undefined> {
  const advice = await adviceFor(event, settings, host);
  if (!event.otherFolders?.length) return advice;
  // Folders of one project have the same briefing, which is given once, under the first of them.
  const folderByBriefing = new Map<string, string | undefined>(advice?.context ? [[advice.context, event.cwd]] : []);
  for (const cwd of event.otherFolders) {
    const briefing = (await adviceFor({ ...event, cwd }, settings, host))?.context;
    if (briefing && !folderByBriefing.has(briefing)) folderByBriefing.set(briefing, cwd);
  }
  const context = [...folderByBriefing].map(([briefing, folder]) => `In ${folder}:\n${briefing}`).join("\n\n");
  return context ? { ...advice, context } : advice;
}

async function adviceFor(event: HookEvent, given: HookSettings, host: HookHost): Promise<Advice | undefined> {
  const cwd = event.cwd ?? process.cwd();
  if (isSwitchedOff(cwd, given.project)) return undefined;
  const guard_mode = given.guard_mode === "repair" && !event.canRewrite ? "block" : given.guard_mode;
  if (guard_mode === "off") return undefined;
  const settings: HookSettings = { ...given, guard_mode, client: event.client, cachesRules: true };
  const advice = await askMemory(event, cwd, settings, host);
  if (!event.isFromWrap) noteHookedCalls(settings.store, event, advice);
  const notice = event.start && !event.agent && (await truncationNotice(cwd, settings));
  return notice ? { ...advice, notice } : advice;
}

async function askMemory(
  given: HookEvent,
  cwd: string,
  settings: HookSettings,
  host: HookHost,
): Promise<Advice | undefined> {
  // Instruction files are checked here first if the store is a server, which cannot see this disk, or is not there yet:
  // it is made only if there is something to put in it.
  const isNewStore = !settings.store.includes("://") && !existsSync(settings.store);
  const checksFilesHere = given.call
    ? isWatched(given.call) && (isNewStore || isServerUrl(settings.store))
    : given.finish && isServerUrl(settings.store);
  const event = checksFilesHere ? { ...given, ...(await inspectCheckout(given.call, cwd, settings)) } : given;
  if (isNewStore && !event.results?.length && !event.breaches?.length) return adviceOnStatedRules(event, []);

  const chosen = settings.project === ALL_PROJECTS ? undefined : settings.project;
  const root = chosen ? undefined : otherRepositoryOf(event, cwd);
  if (root && isSwitchedOff(root)) return undefined;
  const project = chosen ?? findAndSaveProjectName(root ?? cwd) ?? DEFAULT_PROJECT;
  const site = callSiteOf(
    { project, cwd, root, session: sanitizeId(event.session), agent: sanitizeId(event.agent) },
    settings.store,
  );
  if (isServerUrl(settings.store)) return (await import("./ask-server.js")).askServer(event, site, settings);

  return askStore(event, site, settings, host);
}

const sanitizeId = (given = ""): string | undefined => sanitize(given).slice(-200) || undefined;
