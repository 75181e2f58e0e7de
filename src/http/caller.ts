import type { IncomingMessage, ServerResponse } from "node:http";
import { createMemory } from "../memory/handle.js";
import type { LocalMemory } from "../memory/local.js";
import { MemoryError } from "../runtime/errors.js";
import { type CallMethod, METHODS } from "../schemas/methods.js";
import { ROLES } from "../schemas/vocabulary.js";
import { toPublicError } from "./io.js";
import type { Metrics } from "./metrics.js";

/** The memory as one request sees it. It has no `send`, which would skip the check of the role. */
export interface Caller
  extends Pick<LocalMemory, "memory" | "call" | "exportLog" | "context" | "feed" | "log" | "projectIsChosen"> {
  /** Whether the request's token is still valid. A stream asks now and then. */
  isAuthorized(): Promise<boolean>;
}

/** One request and its response. */
export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  url: URL;
}

/** Handlers by method and path, as in "GET /metrics". */
export type Routes = Record<string, (exchange: Exchange, caller: Caller) => Promise<void>>;
/** The routes that need no token. They are given no memory. */
export type PublicRoutes = Record<string, (exchange: Exchange) => Promise<void>>;

/** Checks the role for every call, and counts it in the metrics, whether it comes by /api or by MCP. */
export function createCaller(local: LocalMemory, metrics: Metrics, isAuthorized: Caller["isAuthorized"]): Caller {
  const { exportLog, context, feed, log, projectIsChosen } = local;
  const { token, settings } = context;
  const call: CallMethod = async (method, request) => {
    try {
      const { role } = METHODS[method];
      // On a server without tokens, everyone has every role.
      if (token && ROLES.indexOf(token.role) < ROLES.indexOf(role)) {
        const message = `${method} needs the role ${role}, and this token has ${token.role}. Ask whoever runs the server for one that has it.`;
        throw new MemoryError("forbidden", message);
      }
      const reply = await local.call(method, request);
      metrics.countCall(settings.tenant, method, resultLabel(reply));
      return reply;
    } catch (cause) {
      const error = toPublicError(cause, log, token !== undefined);
      metrics.countCall(settings.tenant, method, error.code);
      throw error;
    }
  };
  const memory = createMemory(call, log, local.memory);
  return { memory, call, exportLog, context, feed, log, projectIsChosen, isAuthorized };
}

/** One word from a closed set: a record's status, a check's verdict, or whether a recall had an answer. */
function resultLabel(reply: object): string {
  if ("status" in reply) return String(reply.status);
  if ("verdict" in reply) return String(reply.verdict);
  return "omitted" in reply && "lessons" in reply && Array.isArray(reply.lessons) && reply.lessons.length === 0
    ? "silent"
    : "ok";
}
