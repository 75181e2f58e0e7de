import { builtInEmbedder } from "../embedding/built-in.js";
import type { Embedder } from "../embedding/embedder.js";
import { Model } from "../embedding/model.js";
import { exportLog } from "../export/log.js";
import { type Backlog, trackBacklog } from "../lessons/backlog.js";
import { type ChangeFeed, changeFeed } from "../lessons/changes.js";
import type { Context } from "../lessons/context.js";
import { dailyPrune } from "../lessons/prune/daily.js";
import { underWay } from "../runtime/in-flight.js";
import { createLog, type Log } from "../runtime/log.js";
import type { Call } from "../schemas/methods.js";
import { readRequest, type Send } from "../schemas/methods.js";
import type { Settings } from "../settings/schema.js";
import type { Token } from "../store/schema.js";
import type { Store } from "../store/store.js";
import { memoryOver, type Opened } from "./handle.js";
import { OPERATIONS } from "./operations.js";

/** A memory whose store this process holds. */
export interface Local extends Opened {
  context: Context;
  feed: ChangeFeed;
  /** The same memory for one request to a server: of the token's tenant and in its name, if there is a token. */
  as(token: Token | undefined, log: Log): Local;
  /** As `close`, but leaves the store open. */
  finish(): Promise<void>;
}

export interface Extras {
  embedder?: Embedder;
  clock?: () => Date;
  /** How long a call waits for what is pending to be merged. */
  patienceMs?: number;
  projectIsChosen?: boolean;
  /** The model never starts a child process. */
  alone?: boolean;
}

/** What each tenant has of its own. The model and the connections are shared. */
interface Tenant {
  context: Context;
  backlog: Backlog;
  feed: ChangeFeed;
}

/** Wires the parts around an open store. */
export function assemble(store: Store, settings: Settings, extras: Extras): Local {
  const { embedder, clock = (): Date => new Date(), patienceMs, projectIsChosen = true } = extras;
  const log = createLog(settings.log_level, settings.log_format);
  const model = new Model(embedder ?? builtInEmbedder(settings, log, extras.alone), settings.model_wait, log);
  const calls = underWay();

  const tenants = new Map<string, Tenant>();
  const addTenant = (name: string): Tenant => {
    const context: Context = {
      store: name === settings.tenant ? store : store.forTenant(name),
      settings: name === settings.tenant ? settings : { ...settings, tenant: name },
      model,
      log,
      now: () => clock().getTime(),
      catchUp: () => tenant.backlog.catchUp(),
      pruneIfDue: () => pruneIfDue(),
    };
    const pruneIfDue = dailyPrune(context);
    const tenant = { context, backlog: trackBacklog(context, patienceMs), feed: changeFeed(context) };
    tenants.set(name, tenant);
    return tenant;
  };

  const finish = async (): Promise<void> => {
    model.stop();
    await Promise.allSettled([calls.finish(), ...[...tenants.values()].map(({ backlog }) => backlog.stop())]);
    for (const { feed } of tenants.values()) feed.stop();
  };
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= finish().then(() => store.close()));

  const as: Local["as"] = (token, ownLog) => {
    const name = token?.tenant ?? settings.tenant;
    const { context: shared, feed } = tenants.get(name) ?? addTenant(name);
    const context = token ? { ...shared, token } : shared;
    const run = <Result>(work: () => Promise<Result>): Promise<Result> =>
      calls.run(async () => {
        await feed.ready();
        const result = await work();
        await feed.deliver();
        return result;
      });
    const send: Send = (method, request) => run(() => OPERATIONS[method](context, request));
    const call: Call = async (method, request) => send(method, readRequest(method, request));
    return {
      ...{ call, send, context, feed, projectIsChosen, as, finish, log: ownLog, settings: context.settings },
      memory: memoryOver(call, ownLog, { subscribe: (listener) => feed.subscribe(listener), close }),
      exportLog: (project) => exportLog(context, project),
      hurry: () => model.stop(),
      warmUp: () =>
        run(async () => {
          if (await model.load()) await context.catchUp();
          await context.pruneIfDue();
        }),
    };
  };
  return as(undefined, log);
}
