// Rules depend on what a session has done and was told. While the real store is out of reach, that is kept in a small
// store on this machine, which holds no lessons.

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { CallSite } from "../../calls/call-site.js";
import type { HookEvent } from "../../clients/hook-adapter.js";
import { advise, type BetweenCalls } from "../../guard/advise.js";
import type { Advice } from "../../guard/agent-event.js";
import { MARKS } from "../../guard/model/marks.js";
import type { GuardSettings } from "../../guard/model/snapshot.js";
import type { GuardStore, SpareMarks } from "../../guard/storage/guard-store.js";
import { loadMarks, saveMarks, trimState } from "../../guard/storage/state.js";
import { errorMessage } from "../../runtime/errors.js";
import { GUARD_DEFAULTS } from "../../settings/raw-settings.js";
import { IN_MEMORY, openSqlite } from "../../store/sqlite/open.js";
import type { Store } from "../../store/store.js";
import { sanitize } from "../../text/sanitize.js";
import { savedBriefing, savedRules } from "./saved-copies.js";

const LOCK_TIMEOUT_MS = 500;

const fileIn = (folder: string): string => join(folder, "sessions.db");
const open = (path: string): Promise<Store> => openSqlite(path, GUARD_DEFAULTS.tenant, LOCK_TIMEOUT_MS, "relaxed");

export async function withSpareStore<Result>(folder: string, work: (store: Store) => Promise<Result>): Promise<Result> {
  const store = await open(fileIn(folder));
  return work(store).finally(() => store.close());
}

export function spareMarks(folder: string): SpareMarks {
  return {
    load: async (marks) =>
      existsSync(fileIn(folder))
        ? withSpareStore(folder, (store) => store.read((tx) => loadMarks(tx, marks))).catch(() => [])
        : [],
    save: (marks) =>
      withSpareStore(folder, (store) =>
        store.write(async (tx) => {
          await saveMarks(tx, marks, Date.now());
          await trimState(tx, Date.now());
        }),
      ).then(
        () => true,
        () => false,
      ),
  };
}

/**
 * The guard's advice without its store or server, from the copies of the rules and the briefing that a server last
 * sent, and from the instruction files. The caller has followed or queued the event's results.
 */
export async function adviseWithoutStore(
  folder: string,
  site: CallSite,
  event: HookEvent,
  settings: GuardSettings,
  queuedResults?: GuardStore["queuedResults"],
): Promise<Advice | undefined> {
  const copies: BetweenCalls = {
    observe: async () => [],
    briefing: async () => ({ text: savedBriefing(folder, site.project), lessons: [] }),
    lessonsForPrompt: async () => [],
  };
  // With a full disk there is no spare store either, and rules hold all the same.
  const store = await open(fileIn(folder)).catch(() => open(IN_MEMORY));
  const guard = { store, savedRules: savedRules(folder, site.project), queuedResults };
  // A repair needs the count of a fix's successes, which the copy lacks.
  const guard_mode = settings.guard_mode === "repair" ? "block" : settings.guard_mode;
  return advise(guard, { ...settings, guard_mode }, site, event, async () => copies).finally(() => store.close());
}

/** Adds a line for the person, once in a session, that says why nothing is learned. */
export async function withOutageNotice(
  advice: Advice | undefined,
  folder: string,
  site: CallSite,
  { mute }: HookEvent,
  error: unknown,
): Promise<Advice | undefined> {
  const [spare, marks] = [spareMarks(folder), [MARKS.toldThatLearningStopped(site)]];
  if (mute || (await spare.load(marks)).length > 0) return advice;
  const isKept = await spare.save(marks);
  // If it cannot be noted as told, it is said only with a denial, and not at every call.
  if (!isKept && !advice?.deny) return advice;
  const notice = `mistake-memory has stopped learning for now, and still enforces the rules that it can read. ${sanitize(errorMessage(error))}`;
  return { ...advice, notice: [advice?.notice, notice].filter(Boolean).join("\n") };
}
