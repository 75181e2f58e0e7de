import { join } from "node:path";
import { type CallSite, workspaceOf } from "../../calls/call-site.js";
import { parseCall } from "../../calls/parse-call.js";
import { isWatched, sanitizeCall } from "../../calls/raw-calls.js";
import type { HookEvent } from "../../clients/hook-adapter.js";
import { withTexts } from "../../guard/advise.js";
import type { Advice } from "../../guard/agent-event.js";
import { type GuardSettings, mayDeny } from "../../guard/before-call/objections.js";
import { applySession } from "../../guard/rules/breaches.js";
import { enforceRules } from "../../guard/rules/enforce.js";
import { matchOfflineRules } from "../../guard/rules/match-offline-rules.js";
import { addMark, contextMarks } from "../../guard/state/marks.js";
import { advanceSession, withNewContext } from "../../guard/state/session.js";
import {
  EMPTY_TRACK_RECORD,
  loadProjectState,
  loadSession,
  saveProjectState,
  saveSession,
} from "../../guard/state/stored-state.js";
import { renderNotice, renderWarning } from "../../render/warning.js";
import { passedAfter } from "../../rules/passed-commands.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { ToolResult } from "../../schemas/tool-call.js";
import { GUARD_DEFAULTS } from "../../settings/raw-settings.js";
import { openSqlite } from "../../store/sqlite/open.js";
import type { Tx } from "../../store/store.js";
import { savedBriefing, savedRules } from "./saved-copies.js";

// The guard while its server is down: stated rules and the last briefing, and nothing that was learned. Rules depend on
// what a session has done and was told, which is kept in a small store that holds no lessons.

const LOCK_TIMEOUT_MS = 500;
const MAX_SHOWN = 3;
const DENIAL_MESSAGE =
  "this call was not run, because it repeats a critical mistake. Use the fix if it fits. If the call is right after all, run it again unchanged and it will go through.";

async function withSessions<Result>(folder: string, work: (tx: Tx) => Promise<Result>): Promise<Result> {
  const store = await openSqlite(join(folder, "sessions.db"), GUARD_DEFAULTS.tenant, LOCK_TIMEOUT_MS, "relaxed");
  return store.write(work).finally(() => store.close());
}

/** Notes what a session wrote and which commands passed. It runs before any outage too, for `unless_after`. */
export async function followSession(folder: string, site: CallSite, results: readonly ToolResult[]): Promise<void> {
  if (results.length === 0) return;
  const now = Date.now();
  await withSessions(folder, async (tx) => {
    for (const result of results) {
      if (result.rejected || !(await addMark(tx, site, `call ${result.call_id}`, now))) continue;
      const session = await loadSession(tx, site);
      const call = parseCall(result, workspaceOf(site, []));
      const next = advanceSession(session, call, result.ok, {});
      const { passed, wrote } = passedAfter(session.passed ?? [], call, result);
      await saveSession(tx, site, { ...next, passed, ...(wrote && { last_write: next.step }) }, now);
      // The count of calls is what has old sessions and marks trimmed.
      const state = await loadProjectState(tx, site);
      state.counts.calls++;
      await saveProjectState(tx, site, state, now);
    }
  });
}

export async function adviseOffline(
  folder: string,
  site: CallSite,
  event: HookEvent,
  settings: GuardSettings,
): Promise<Advice | undefined> {
  const now = Date.now();
  const { context, ...advice } = await adviseOnCall(folder, site, event, settings, now);
  const holdsWarning = event.warnsLate || event.mute;
  const speaks = !event.mute && (event.start || event.results?.length || !event.call);
  const texts = [holdsWarning ? "" : context];
  if (speaks || (context && holdsWarning))
    await withSessions(folder, async (tx) => {
      const { unsent, ...session } = await loadSession(tx, site);
      if (speaks) texts.push(unsent);
      const started = speaks && event.start && withNewContext(session, site.agent ?? "", event.compacted === true, now);
      if (started) texts.push(savedBriefing(folder, site.project));
      await saveSession(
        tx,
        site,
        { ...(started || session), ...(context && holdsWarning && { unsent: context }) },
        now,
      );
    });
  return withTexts(advice, texts);
}

async function adviseOnCall(
  folder: string,
  site: CallSite,
  { call, branch, breaches: ofFiles = [], canAsk = false }: HookEvent,
  settings: GuardSettings,
  now: number,
): Promise<Advice> {
  if (!call || !isWatched(call)) return {};
  const rules = savedRules(folder, site.project);
  const { breaches, criticalLessons } = matchOfflineRules(rules, call, site, branch, now);
  if (breaches.length + ofFiles.length + criticalLessons.length === 0) return {};

  return withSessions(folder, async (tx) => {
    const session = await loadSession(tx, site);
    const muted = Object.fromEntries(rules.muted.map((id) => [id, { ...EMPTY_TRACK_RECORD, muted: true }]));
    const state = { ...(await loadProjectState(tx, site)), rules: muted };
    const byRules = await enforceRules(
      tx,
      { site, session, state, call: sanitizeCall(call), breaches: applySession([...breaches, ...ofFiles], session) },
      { mayDeny: mayDeny(settings), canAsk, now },
    );
    if (byRules.deny || byRules.ask) return byRules;

    const untold: Lesson[] = [];
    for (const lesson of criticalLessons.slice(0, MAX_SHOWN))
      if (await contextMarks(tx, site, session).add(`denied ${lesson.id}`, now)) untold.push(lesson);
    if (untold.length === 0) return byRules;
    // A notice means that a rule was overridden, and the agent was promised that a repeat goes through.
    if (mayDeny(settings) && !byRules.notice)
      return { deny: renderWarning(DENIAL_MESSAGE, untold), notice: renderNotice("stopped a known mistake", untold) };
    const warning = renderWarning("this call resembles a known mistake.", untold);
    return { ...byRules, context: [byRules.context, warning].filter(Boolean).join("\n\n") };
  });
}
