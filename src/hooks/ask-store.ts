import type { CallSite } from "../calls/call-site.js";
import type { HookEvent } from "../clients/hook-adapter.js";
import { advise, type BetweenCalls } from "../guard/advise.js";
import type { Advice } from "../guard/agent-event.js";
import type { GuardStore } from "../guard/storage/guard-store.js";
import { errorCode } from "../runtime/errors.js";
import type { ToolResult } from "../schemas/tool-call.js";
import { currentProjectName } from "../store/queries/former-names.js";
import type { Store } from "../store/store.js";
import type { HookHost } from "./host.js";
import { startSender } from "./outage/background.js";
import { orWarn } from "./outage/or-warn.js";
import { outageFolder } from "./outage/outage-folder.js";
import {
  enqueue,
  hasQueuedCalls,
  listQueue,
  newCallId,
  type QueuedCall,
  readEntry,
  toQueuedCalls,
} from "./outage/queue.js";
import { adviseWithoutStore, spareMarks, withOutageNotice } from "./outage/spare-store.js";
import type { HookSettings } from "./settings.js";

/** Only so many queued results are read before a call, since an agent is waiting. */
const MAX_QUEUED_READ = 200;

/**
 * Gets the advice for an event from a store that this process opens itself. If that cannot be written, rules hold all
 * the same, and the event's results wait in a queue.
 */
export async function askStore(
  event: HookEvent,
  given: CallSite,
  settings: HookSettings,
  host: HookHost,
): Promise<Advice | undefined> {
  const folder = outageFolder(settings);
  let site = given;
  let failure: unknown;
  const queuedResults = (): QueuedCall[] =>
    listQueue(folder)
      .slice(-MAX_QUEUED_READ)
      .flatMap((entry) => readEntry(folder, entry) ?? [])
      .filter(({ session, project }) => session === site.session && project === site.project);
  const queue = async (results: readonly ToolResult[]): Promise<void> => {
    if (results.length === 0) return;
    await orWarn("a call was not queued", async () => {
      enqueue(folder, toQueuedCalls(results, site, event.at));
      await startSender(await settings.all(), folder);
    });
  };

  const adviseFrom = async (store: Store): Promise<Advice | undefined> => {
    site = { ...site, project: await store.read((tx) => currentProjectName(tx, given.project)) };
    const guard: GuardStore = {
      store,
      queuedResults,
      spare: spareMarks(folder),
      onWriteFailure: (error) => (failure = error),
    };
    let opened: { finish(): Promise<void> } | undefined;
    const loadBetweenCalls = async (): Promise<BetweenCalls> => {
      // Loaded only here, to keep it out of the time that every tool call waits.
      const { openOwnMemory } = await import("./own-memory.js");
      const own = await openOwnMemory(store, await settings.all(), site, event, host.model);
      opened = own;
      const observe: BetweenCalls["observe"] = async (results) => {
        // Results must not overtake earlier ones, so they join the queue while there is one.
        if (hasQueuedCalls(folder)) return queue(results).then(() => []);
        return own.observe(results).catch(async (error: unknown) => {
          if (!isStoreFailure(error)) throw error;
          // A lock soon ends, and then the queue is stored.
          if (errorCode(error) !== "store_busy") failure = error;
          return queue(results).then(() => []);
        });
      };
      return { ...own, observe };
    };
    // Each result has an id before it is first tried, so that it counts once if it is queued after all.
    const results = event.results?.map((result) => ({ ...result, call_id: result.call_id || newCallId() }));
    return advise(guard, settings, site, { ...event, results }, loadBetweenCalls).finally(() => opened?.finish());
  };

  const advice = await host
    .openStore(settings)
    .then((store) => adviseFrom(store).finally(() => store.close()))
    .catch(async (error: unknown) => {
      if (!isStoreFailure(error)) throw error;
      failure = error;
      await queue(event.results ?? []);
      return adviseWithoutStore(folder, site, event, settings, queuedResults);
    });
  return failure ? withOutageNotice(advice, folder, site, event, failure) : advice;
}

const isStoreFailure = (error: unknown): boolean => errorCode(error).startsWith("store_");
