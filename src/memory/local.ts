import { builtInEmbedder } from "../embedding/built-in.js";
import type { Embedder } from "../embedding/embedder.js";
import { EmbeddingModel } from "../embedding/model.js";
import { exportLog } from "../export/log.js";
import { browse } from "../graph/browse.js";
import { dashboardGraph } from "../graph/dashboard-graph.js";
import { explore } from "../graph/explore.js";
import { timeline } from "../graph/timeline.js";
import { callSiteOfRequest } from "../guard/call-site-of-request.js";
import { check, noteBlocked } from "../guard/check.js";
import { listCues } from "../guard/listings/list-cues.js";
import { listDenials } from "../guard/listings/list-denials.js";
import { listCheckoutRules, listLessonRules } from "../guard/listings/list-rules.js";
import { listShareable } from "../guard/listings/shareable.js";
import { listToolMistakes } from "../guard/listings/tool-mistakes.js";
import { tryWhen } from "../guard/listings/try-when.js";
import { observe } from "../guard/observe.js";
import { lessonsOfCulpritsIn } from "../guard/recall-by-culprit.js";
import { loadBriefing } from "../guard/storage/load-briefing.js";
import { muteRules, withoutMuted } from "../guard/storage/mutes.js";
import { composeBriefing } from "../guard/task-briefing.js";
import { listImportedEntries } from "../import/updates/imported-entries.js";
import { updateEntry, updateExported } from "../import/updates/update-lesson.js";
import { type Backlog, trackBacklog } from "../lessons/backlog.js";
import { type ChangeFeed, createChangeFeed } from "../lessons/change-feed.js";
import type { Context } from "../lessons/context.js";
import { embedAfterReply } from "../lessons/embed-later.js";
import { findByText } from "../lessons/find.js";
import { previewMerge } from "../lessons/merge/preview.js";
import { createDailyPrune } from "../lessons/prune/daily.js";
import { listPrunes } from "../lessons/prune/list.js";
import { prune } from "../lessons/prune/prune.js";
import { purge } from "../lessons/purge/purge.js";
import { recall } from "../lessons/recall/recall.js";
import { record } from "../lessons/record/record.js";
import { followRenames, writeFollowingRenames } from "../lessons/rename/follow.js";
import { renameProject } from "../lessons/rename/rename.js";
import { resolveProject } from "../lessons/resolve-project.js";
import { revise } from "../lessons/revise.js";
import { listProjects, stats } from "../lessons/stats.js";
import { createUseCounter } from "../lessons/uses/counter.js";
import { trackInFlight } from "../runtime/in-flight.js";
import { createLog, type Log } from "../runtime/log.js";
import {
  type CallMethod,
  METHODS,
  type Method,
  type ParsedRequest,
  parseRequest,
  type Reply,
  type SendParsedRequest,
} from "../schemas/methods.js";
import type { RecordInput, RecordReply } from "../schemas/record.js";
import type { Settings } from "../settings/schema.js";
import type { Token } from "../store/schema.js";
import type { Store } from "../store/store.js";
import { redactStored } from "../text/redact-stored.js";
import { createMemory, type MemoryHandle } from "./handle.js";

/** The local form of a memory: this process has the store open. */
export interface LocalMemory extends MemoryHandle {
  context: Context;
  feed: ChangeFeed;
  /** The same memory for one HTTP request. With a token, it acts on that token's tenant and in its name. */
  forRequest(token: Token | undefined, log: Log): LocalMemory;
  /** Like `memory.close`, but leaves the store open. */
  finish(): Promise<void>;
  /** Embeds now what records have left for after their replies. Closing does that too. */
  embedWaiting(): Promise<void>;
}

export interface LocalOptions {
  embedder?: Embedder;
  clock?: () => Date;
  /** How long a call waits for pending records to be embedded and merged. */
  catchUpTimeoutMs?: number;
  projectIsChosen?: boolean;
  /** Keeps the model from starting a child process. */
  noChildProcess?: boolean;
  /** Each write saves the whole store, so a record is embedded all at once and makes only one. */
  savesWholeStore?: boolean;
}

/** What each tenant has of its own. The model and the connections are shared. */
interface Tenant {
  context: Context;
  backlog: Backlog;
  feed: ChangeFeed;
  embedWaiting: (() => Promise<void>) | undefined;
}

/** Builds a memory on a store that is already open. */
export function createLocalMemory(store: Store, settings: Settings, options: LocalOptions): LocalMemory {
  const { embedder, clock = (): Date => new Date(), catchUpTimeoutMs, projectIsChosen = true } = options;
  const log = createLog(settings.log_level, settings.log_format);
  const model = new EmbeddingModel(
    embedder ?? builtInEmbedder(settings, log, options.noChildProcess),
    settings.model_wait,
    log,
  );
  const calls = trackInFlight();
  // A service gets all of a record's texts in one request, so only the local model is quicker without some of them.
  const embedsLater = !embedder && settings.embedder === "local" && !options.savesWholeStore;

  const tenants = new Map<string, Tenant>();
  const addTenant = (name: string): Tenant => {
    const tenantStore = name === settings.tenant ? store : store.forTenant(name);
    const context: Context = {
      store: tenantStore,
      settings: name === settings.tenant ? settings : { ...settings, tenant: name },
      model,
      log,
      uses: createUseCounter(tenantStore, log),
      now: () => clock().getTime(),
      catchUp: (purpose) => tenant.backlog.catchUp(purpose),
      pruneIfDue: () => pruneIfDue(),
    };
    const pruneIfDue = createDailyPrune(context);
    const tenant = {
      context,
      backlog: trackBacklog(context, catchUpTimeoutMs),
      feed: createChangeFeed(context),
      embedWaiting: embedsLater ? embedAfterReply(context) : undefined,
    };
    tenants.set(name, tenant);
    return tenant;
  };

  const embedWaiting = async (): Promise<void> => {
    for (const tenant of tenants.values()) await tenant.embedWaiting?.();
  };
  const finish = async (): Promise<void> => {
    await embedWaiting();
    model.stop();
    await Promise.allSettled([calls.drain(), ...[...tenants.values()].map(({ backlog }) => backlog.stop())]);
    for (const { feed } of tenants.values()) feed.stop();
    await Promise.all([...tenants.values()].map(({ context }) => context.uses.save()));
  };
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= finish().then(() => store.close()));

  const forRequest: LocalMemory["forRequest"] = (token, requestLog) => {
    const name = token?.tenant ?? settings.tenant;
    const { context: shared, feed } = tenants.get(name) ?? addTenant(name);
    const context = token ? { ...shared, token } : shared;
    // Subscribers are told of a change before the call that made it resolves.
    const run = <Result>(work: () => Promise<Result>): Promise<Result> =>
      calls.run(async () => {
        await feed.ready();
        const result = await work();
        await feed.deliver();
        return result;
      });
    const send: SendParsedRequest = (method, request) =>
      run(() => runMethod(context, method, request).then(redactStored));
    const call: CallMethod = async (method, request) => send(method, parseRequest(method, request));
    return {
      call,
      send,
      context,
      feed,
      projectIsChosen,
      forRequest,
      finish,
      embedWaiting,
      log: requestLog,
      settings: context.settings,
      memory: createMemory(call, requestLog, { subscribe: (listener) => feed.subscribe(listener), close }),
      async *exportLog(project) {
        await context.uses.save();
        yield* exportLog(context, project);
      },
      stopWaitingForModel: () => model.stop(),
      warmUp: () =>
        run(async () => {
          if (await model.load()) await context.catchUp();
          await context.pruneIfDue();
        }),
    };
  };
  return forRequest(undefined, log);
}

async function runMethod<Name extends Method>(
  context: Context,
  method: Name,
  request: ParsedRequest<Name>,
): Promise<Reply<Name>> {
  const implementation = IMPLEMENTATIONS[method];
  // A purge takes a name as it is given, or it would delete all of the project that the old one was merged into.
  if (method === "purge") return implementation(context, request);
  if (METHODS[method].role === "read") return implementation(...(await followRenames(context, request)));
  return writeFollowingRenames(context, request, implementation);
}

/** What each method of `schemas/methods.ts` does with a store. */
const IMPLEMENTATIONS: { [Name in Method]: (context: Context, request: ParsedRequest<Name>) => Promise<Reply<Name>> } =
  {
    recall: async (context, request) => {
      const found = await search(context, request);
      const reply = request.unasked
        ? { ...found, lessons: await withoutMuted(context, request.project, found.lessons) }
        : found;
      const ids = reply.lessons.map(({ id }) => id);
      if (request.as_of === undefined) context.uses.countRecall(ids, context.now());
      return reply;
    },
    search,
    stats,
    explore,
    check,
    projects: listProjects,
    resolveProject,
    briefing,
    toolMistakes: listToolMistakes,
    find: findByText,
    browse,
    timeline,
    graph: dashboardGraph,
    prunes: listPrunes,
    rules: listLessonRules,
    checkoutRules: listCheckoutRules,
    cues: listCues,
    denials: listDenials,
    tryWhen,
    previewMerge,
    shareable: listShareable,
    muteRules,
    noteBlocked,
    recordMistake: (context, request) => recordOne(context, { ...request, kind: "mistake" }),
    recordSuccess: (context, request) => recordOne(context, { ...request, kind: "success" }),
    recordMany: (context, requests) =>
      recordAll(
        context,
        requests.map((request) => ({ ...request, kind: "mistake" })),
      ),
    importRecords: recordAll,
    importedEntries: listImportedEntries,
    updateEntry,
    updateExported,
    observe,
    revise,
    prune,
    purge,
    renameProject,
    importEvents: async (context, { events }) =>
      (await import("../import/log/import-event.js")).receiveEvents(context, events),
  };

function search(context: Context, request: ParsedRequest<"recall">): Promise<Reply<"recall">> {
  return recall(context, request, lessonsOfCulpritsIn(context, request, callSiteOfRequest(context, request).machine));
}

async function briefing(context: Context, request: ParsedRequest<"briefing">): Promise<Reply<"briefing">> {
  const { task: query, project, max_tokens } = request;
  const found = query ? (await IMPLEMENTATIONS.recall(context, { query, project })).lessons : [];
  const ofTask = (await withoutMuted(context, project, found)).filter(({ marked_wrong }) => !marked_wrong);
  const standing = await loadBriefing(context, project, callSiteOfRequest(context, request), context.now());
  return composeBriefing(ofTask, standing, max_tokens);
}

async function recordAll(context: Context, reports: RecordInput[]): Promise<RecordReply[]> {
  await context.pruneIfDue();
  return record(context, reports);
}

async function recordOne(context: Context, report: RecordInput): Promise<RecordReply> {
  return (await recordAll(context, [report]))[0] as RecordReply;
}
