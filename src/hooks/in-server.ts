import { setTimeout } from "node:timers/promises";
import { HOOK_FORMATS } from "../clients/index.js";
import type { EmbeddingModel } from "../embedding/model.js";
import type { HookTool } from "../mcp/server.js";
import { errorMessage } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import type { Store } from "../store/store.js";
import { answerHook, openStoreForHooks } from "./answer.js";
import { createDeferredLearning } from "./deferred-learning.js";
import type { HookHost } from "./host.js";

/** Under the time-out that the client has for a hook, so that the person is shown no error. */
const ANSWER_TIMEOUT_MS = 8000;

export interface ServerHooks {
  tool: HookTool;
  close(): Promise<void>;
}

/**
 * Answers a client's `mcp_tool` hooks inside its stdio server, by the same code as a hook's own process. `flags` are
 * the server's settings, as `--name=value`.
 */
export function answerHooksInServer(flags: string[], model: EmbeddingModel | undefined, log: Log): ServerHooks {
  const stores = keepStoresOpen();
  const warn = (error: unknown): void => log("warn", `the hook did nothing: ${errorMessage(error)}`);
  const { schedule, flush } = createDeferredLearning(warn);
  const host: HookHost = { openStore: stores.open, model, schedule };

  const tool: HookTool = async (clientName, args, meta) => {
    // These clients let a model call only the tools that are listed. Any other might pass on whatever name it is given.
    const format = HOOK_FORMATS.find(({ viaServer }) => viaServer?.clientName.test(clientName));
    if (!format?.viaServer || format.viaServer.modelCallMarks.some((mark) => mark in meta)) return undefined;
    try {
      const answering = answerHook([format.name, ...flags], format.viaServer.toPayload(args, meta), host);
      const output = await Promise.race([answering, setTimeout(ANSWER_TIMEOUT_MS, undefined, { ref: false })]);
      return output ? JSON.stringify(output) : "";
    } catch (error) {
      warn(error);
      return "";
    }
  };
  return { tool, close: () => flush().then(stores.close) };
}

/**
 * Hooks have a connection of their own, and not the tools': they give up on a lock within a second, and never queue
 * behind a long call. There is more than one only if config.json names another store while the server runs.
 */
function keepStoresOpen(): { open: HookHost["openStore"]; close(): Promise<void> } {
  const opened = new Map<string, Promise<Store>>();
  return {
    async open(settings) {
      const key = JSON.stringify([settings.store, settings.tenant, settings.durability]);
      const opening = opened.get(key) ?? openStoreForHooks(settings);
      opened.set(key, opening);
      opening.catch(() => opened.delete(key));
      return { ...(await opening), close: async () => {} };
    },
    close: async () =>
      void (await Promise.allSettled([...opened.values()].map(async (store) => (await store).close()))),
  };
}
