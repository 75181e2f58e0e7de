import { HOOK_FORMATS } from "../clients/index.js";
import type { EmbeddingModel } from "../embedding/model.js";
import type { HookTool } from "../mcp/server.js";
import { errorMessage } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import { within } from "../runtime/within.js";
import { answerHook } from "./answer.js";
import { createRunningHost } from "./running-host.js";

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
  const warn = (error: unknown): void => log("warn", `the hook did nothing: ${errorMessage(error)}`);
  const host = createRunningHost(warn, model);

  const tool: HookTool = async (clientName, args, meta) => {
    // These clients let a model call only the tools that are listed. Any other might pass on whatever name it is given.
    const format = HOOK_FORMATS.find(({ viaServer }) => viaServer?.clientName.test(clientName));
    if (!format?.viaServer || format.viaServer.modelCallMarks.some((mark) => mark in meta)) return undefined;
    try {
      const answering = answerHook([format.name, ...flags], format.viaServer.toPayload(args, meta), host);
      const output = await within(ANSWER_TIMEOUT_MS, answering);
      return output ? JSON.stringify(output) : "";
    } catch (error) {
      warn(error);
      return "";
    }
  };
  return { tool, close: host.close };
}
