// The routes that /openapi.json describes.

import { pipeline } from "node:stream/promises";
import type { CallSite } from "../../calls/call-site.js";
import { advise } from "../../guard/advise.js";
import type { AgentEvent } from "../../guard/agent-event.js";
import { betweenCalls } from "../../guard/between-calls.js";
import { callSiteOfRequest } from "../../guard/call-site-of-request.js";
import { watchDenials } from "../../guard/listings/watch-denials.js";
import type { GuardStore } from "../../guard/storage/guard-store.js";
import { loadBriefing } from "../../guard/storage/load-briefing.js";
import { offlineRules } from "../../guard/storage/saved-rules.js";
import type { Context } from "../../lessons/context.js";
import { followRenames } from "../../lessons/rename/follow.js";
import { renderBriefing } from "../../render/briefing.js";
import type { MemoryChange } from "../../schemas/change.js";
import { HookRequest, type ServerHookReply } from "../../schemas/hook.js";
import { METHODS, type Method } from "../../schemas/methods.js";
import { parseArguments } from "../../schemas/parse.js";
import { ProjectScope } from "../../schemas/stats.js";
import { ALL_PROJECTS, GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import { eventById, eventsBySeq, lastSeq } from "../../store/queries/events.js";
import { hasEverHadToken } from "../../store/queries/tokens.js";
import type { Store } from "../../store/store.js";
import type { Caller, Exchange, PublicRoutes, Routes } from "../caller.js";
import { keepStreamOpen, readJson, sendJson } from "../io.js";
import type { Metrics } from "../metrics.js";
import { openApiDocument } from "../openapi.js";

export const apiRoutes: Routes = {
  "POST /api/hook": answerHook,
  "GET /api/events": streamChanges,
  "GET /api/log": streamLog,
  "GET /openapi.json": sendOpenApi,
  "GET /api/openapi.json": sendOpenApi,
};
// A route for each method. The body is the library's request, and the answer its reply.
for (const method of Object.keys(METHODS) as Method[]) {
  apiRoutes[`POST /api/${method}`] = async ({ request, response }, caller) =>
    sendJson(response, 200, await caller.call(method, await readJson(request)));
}

/** It needs no token, so it says whether the store answers and nothing more. */
export const healthRoutes = (store: Store): PublicRoutes => ({
  "GET /healthz": ({ response }) =>
    store.read(hasEverHadToken).then(
      () => sendJson(response, 200, { status: "ok" }),
      () => sendJson(response, 503, { status: "unavailable" }),
    ),
});

export const metricsRoutes = (metrics: Metrics): Routes => ({
  "GET /metrics": async ({ response }, caller) => {
    const registry = metrics.registryFor(caller.context.token);
    const text = await registry.metrics();
    response.writeHead(200, { "content-type": registry.contentType, "cache-control": "no-store" }).end(text);
  },
});

async function sendOpenApi({ response }: Exchange): Promise<void> {
  sendJson(response, 200, openApiDocument());
}

/** Answers one event of a hook that runs on another machine. With a read token it warns, and learns nothing. */
async function answerHook({ request, response }: Exchange, caller: Caller): Promise<void> {
  const { store, settings, token } = caller.context;
  const { warns_late, quiet_after_success, can_ask, offline_rules, ...given } = parseArguments(
    HookRequest,
    await readJson(request),
  );
  const hookSettings = {
    ...settings,
    guard_mode: given.guard_mode ?? settings.guard_mode,
    guard_warn: given.guard_warn ?? settings.guard_warn,
    guard_block: given.guard_block ?? settings.guard_block,
  };
  const site = callSiteOfRequest(...(await followRenames(caller.context, given)));
  const event: AgentEvent = {
    ...given,
    warnsLate: warns_late,
    quietAfterSuccess: quiet_after_success,
    canAsk: can_ask,
    token,
  };
  // A hook takes an error for an outage, and then goes by its copy of the rules and its own marks.
  const onWriteFailure = (error: unknown): void => {
    if (offline_rules !== undefined && offline_rules !== "none") throw error;
  };
  const guard: GuardStore = { store, onWriteFailure };
  const advice = await advise(guard, hookSettings, site, event, async () => betweenCalls(caller, site));
  const copies = offline_rules !== undefined && (await copiesForOutage(caller.context, site, event, offline_rules));
  sendJson(response, 200, { ...advice, ...copies });
}

/** What a hook keeps for when this server is down. */
async function copiesForOutage(
  context: Context,
  site: CallSite,
  { start }: AgentEvent,
  knownVersion: string,
): Promise<ServerHookReply> {
  const now = context.now();
  return {
    offline_rules: await context.store.read((tx) => offlineRules(tx, site.project, knownVersion, now)),
    briefing: start ? renderBriefing(await loadBriefing(context, site.project, site, now)) : undefined,
  };
}

/** The tenant's log, as `export` writes it. One that breaks off has no closing line, so it cannot pass for whole. */
async function streamLog({ response, url }: Exchange, caller: Caller): Promise<void> {
  const { project } = parseArguments(ProjectScope, Object.fromEntries(url.searchParams));
  response.writeHead(200, { "content-type": "application/x-ndjson", "cache-control": "no-store" });
  await pipeline(caller.exportLog(project), response);
}

/** A reader that falls this far behind is cut off. It loses nothing, since it resumes from its last id. */
const MAX_UNREAD_BYTES = 4 << 20;
/** The Last-Event-ID that means "from the first event". */
const BEFORE_FIRST_EVENT = "0";

/** The tenant's changes as server-sent events. With Last-Event-ID a client resumes, on any replica. */
async function streamChanges({ request, response, url }: Exchange, caller: Caller): Promise<void> {
  const project = url.searchParams.get("project") || ALL_PROJECTS;
  const lastEventId = request.headers["last-event-id"];
  const startAfter = await caller.context.store.read(async (tx) => {
    if (lastEventId === BEFORE_FIRST_EVENT) return undefined;
    const known = typeof lastEventId === "string" ? await eventById(tx, lastEventId) : undefined;
    return known ?? [...(await eventsBySeq(tx, [await lastSeq(tx)])).values()][0];
  });

  // Only on request, since a reader that does not expect these takes every message for a change.
  const tellOfDenials = (): void => {
    if (response.headersSent && !response.writableEnded) response.write("event: denials\ndata: {}\n\n");
  };
  const unwatch =
    url.searchParams.get("denials") === "true" ? await watchDenials(caller.context.store, tellOfDenials) : undefined;

  response.writeHead(200, {
    "content-type": "text/event-stream",
    "cache-control": "no-store, no-transform",
    "x-accel-buffering": "no",
    // So that a client that has heard of no change yet can resume as well.
    "last-event-id": startAfter?.id ?? BEFORE_FIRST_EVENT,
  });
  response.write(":\n\n");
  const send = (change: MemoryChange): void => {
    if (response.writableEnded || (project !== ALL_PROJECTS && ![project, GLOBAL_PROJECT].includes(change.project)))
      return;
    response.write(`id: ${change.id}\ndata: ${JSON.stringify(change)}\n\n`);
    if (response.writableLength > MAX_UNREAD_BYTES) response.end();
  };
  const unsubscribe = caller.feed.subscribe(send, startAfter?.seq ?? 0);
  keepStreamOpen(response, caller.isAuthorized, () => {
    unsubscribe();
    unwatch?.();
  });
  void caller.feed.deliver();
}
