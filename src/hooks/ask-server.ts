import { rmSync } from "node:fs";
import type { CallSite } from "../calls/call-site.js";
import {
  isWatched,
  MAX_CALL_LENGTH,
  sanitizeCall,
  sanitizePrompt,
  sanitizeResult,
  sanitizeSite,
} from "../calls/raw-calls.js";
import type { HookEvent } from "../clients/hook-adapter.js";
import type { Advice } from "../guard/agent-event.js";
import { followSession } from "../guard/storage/follow-session.js";
import { connectToServer, type ServerConnection, ServerError } from "../memory/server-connection.js";
import { errorCode } from "../runtime/errors.js";
import { within } from "../runtime/within.js";
import type { HookRequest, ServerHookReply } from "../schemas/hook.js";
import { sanitize } from "../text/sanitize.js";
import { isSenderRunning, startSender } from "./outage/background.js";
import { deliverEntry, isOutage } from "./outage/deliver.js";
import { orWarn } from "./outage/or-warn.js";
import { ageOf, outageFolder, silenceMarker, touch } from "./outage/outage-folder.js";
import { enqueue, hasQueuedCalls, listQueue, newCallId, type QueuedCall, toQueuedCalls } from "./outage/queue.js";
import { saveBriefing, savedRules, saveRules } from "./outage/saved-copies.js";
import { adviseWithoutStore, withOutageNotice, withSpareStore } from "./outage/spare-store.js";
import type { HookSettings } from "./settings.js";

/** How long an agent is kept waiting for a server that does not answer. */
const SERVER_TIMEOUT_MS = 1000;
const NO_ANSWER = `the server did not answer in ${SERVER_TIMEOUT_MS} ms`;
/** After a failure that took this long, hooks stop asking. A quicker one costs no wait, and so is tried each time. */
const SLOW_FAILURE_MS = 500;
/** How often a silent server is then tried in the background, and after how long without a try a hook asks again. */
const SILENCE_MS = { probe: 5000, forget: 300_000 };
/** A queue this short is sent by the hook itself, ahead of its own request, so that the advice takes it into account. */
const SHORT_QUEUE = { calls: 8, ms: 100 };
/** Only the latest are sent, which keeps a request under the server's size limit. */
const MAX_RESULTS = 32;

/**
 * Gets the advice for an event from a server. If that is down, the event's results are queued, and the advice comes
 * from what the server said last. Every text is cut and redacted before it is sent or queued.
 */
export async function askServer(event: HookEvent, site: CallSite, settings: HookSettings): Promise<Advice | undefined> {
  const request = toRequest(event, site, settings);
  const { results } = request;
  if (event.call && !request.call && results.length === 0) return undefined;
  const calls = toQueuedCalls(results, site, event.at);

  const folder = outageFolder(settings);
  if (results.length > 0)
    await orWarn("the session was not followed", () =>
      withSpareStore(folder, (store) => followSession(store, site, results, Date.now())),
    );
  const goOnAlone = async (): Promise<Advice | undefined> => {
    await orWarn("a call was not queued", () => enqueue(folder, calls));
    return adviseWithoutStore(folder, site, event, settings);
  };
  const silentForMs = ageOf(silenceMarker(folder));
  if (silentForMs < SILENCE_MS.forget) {
    const advice = await goOnAlone();
    if (silentForMs > SILENCE_MS.probe) await orWarn("the server was not tried", () => startSender(settings, folder));
    return advice;
  }

  const server = connectToServer(settings, () => {});
  // Loaded before the clock starts, so that a busy machine does not take its own slowness for the server's.
  await import("undici");
  const startedAt = Date.now();
  const offline_rules = savedRules(folder, site.project).version;
  const answer = await within(SERVER_TIMEOUT_MS, sendInOrder(server, folder, { ...request, offline_rules }, calls))
    .catch((error: unknown) => {
      if (isOutage(error) || errorCode(error) === "unauthorized") return error as ServerError;
      throw error;
    })
    .finally(() => void server.close());
  const reply = answer ?? new ServerError("store_unreachable", NO_ANSWER, "unknown");
  if (reply instanceof ServerError) {
    // No retry would help with a token that was revoked, so nothing is queued.
    if (reply.code === "unauthorized") {
      const advice = await adviseWithoutStore(folder, site, event, settings);
      return withOutageNotice(advice, folder, site, event, reply);
    }
    const wasSlow = reply.delivery !== "unsent" && Date.now() - startedAt > SLOW_FAILURE_MS;
    if (wasSlow) await orWarn("the outage was not noted", () => touch(silenceMarker(folder)));
    const advice = await goOnAlone();
    if (!advice && calls.length === 0) throw reply;
    return advice;
  }

  await orWarn("nothing was prepared for an outage", async () => {
    if (Number.isFinite(silentForMs)) rmSync(silenceMarker(folder), { force: true });
    if (hasQueuedCalls(folder)) await startSender(settings, folder);
    if (reply.offline_rules) saveRules(folder, site.project, reply.offline_rules);
    // A server of the release before gives the briefing only as the advice.
    const briefing = reply.briefing ?? (event.start && !event.call ? reply.context : undefined);
    if (typeof briefing === "string") saveBriefing(folder, site.project, briefing);
  });
  const fields = ["deny", "ask", "context", "notice", ...(request.guard_mode === "repair" ? ["rewrite"] : [])];
  const advice = Object.entries(reply).filter(([field, text]) => fields.includes(field) && typeof text === "string");
  if (advice.length > 0) return Object.fromEntries(advice);
  // The server saw only the head and the tail of a long call. The rules for the rest are in the copy.
  const wasCut = event.call && request.call && event.call.action.length > MAX_CALL_LENGTH;
  return wasCut
    ? adviseWithoutStore(folder, site, { ...event, results: [], start: false, breaches: [] }, settings)
    : undefined;
}

function toRequest(event: HookEvent, site: CallSite, { guard_mode, guard_warn, guard_block }: HookSettings) {
  const call = event.call && isWatched(event.call) ? sanitizeCall(event.call) : undefined;
  // A call that was cut or redacted for the server cannot be corrected there.
  const mayRepair = guard_mode === "repair" && call?.action === event.call?.action.trim();
  const results = (event.results ?? []).filter(isWatched).slice(-MAX_RESULTS).map(sanitizeResult);
  return {
    ...sanitizeSite(site),
    guard_mode: mayRepair ? "repair" : guard_mode === "warn" ? "warn" : "block",
    guard_warn,
    guard_block,
    start: event.start,
    compacted: event.compacted,
    finish: event.finish,
    continued: event.continued,
    mute: event.mute,
    warns_late: event.warnsLate,
    call,
    can_ask: event.canAsk,
    quiet_after_success: event.quietAfterSuccess,
    branch: event.branch,
    breaches: event.breaches,
    // Each has an id from the first attempt on, since the server may store it and the reply be lost.
    results: results.map((result) => ({ ...result, call_id: sanitize(result.call_id ?? "") || newCallId() })),
    prompt: event.prompt === undefined ? undefined : sanitizePrompt(event.prompt),
  } satisfies HookRequest;
}

/** Sends a request. Its results must not overtake earlier ones, so they join the queue while there is one. */
async function sendInOrder(
  server: ServerConnection,
  folder: string,
  request: HookRequest,
  calls: QueuedCall[],
): Promise<ServerHookReply> {
  const waiting = listQueue(folder);
  if (waiting.length > 0 && waiting.length <= SHORT_QUEUE.calls && !isSenderRunning(folder)) {
    let deadline: number | undefined;
    try {
      for (const entry of waiting) {
        await deliverEntry(server, folder, entry);
        deadline ??= Date.now() + SHORT_QUEUE.ms;
        if (Date.now() > deadline) break;
      }
    } catch {
      // The request below shows whether the server is down. If it is not, the sender deals with this entry.
    }
  }
  const isBehind =
    waiting.length > 0 &&
    hasQueuedCalls(folder) &&
    (await orWarn("a call was not queued", () => enqueue(folder, calls)));
  return Object(await server.post("hook", isBehind ? { ...request, results: [] } : request));
}
