import { memoryOver } from "../memory/handle.js";
import type { Local } from "../memory/local.js";
import { MemoryError } from "../runtime/errors.js";
import type { Send } from "../schemas/methods.js";
import { type Call, METHODS, type Method } from "../schemas/methods.js";
import { ROLES, type Role } from "../schemas/vocabulary.js";
import { forCaller } from "./failures.js";
import type { Metrics } from "./metrics.js";

/** The memory as one request sees it. */
export interface Caller extends Local {
  /** Resolves to whether the request would still be let in. A stream asks now and then. */
  isStillWelcome(): Promise<boolean>;
}

export function may({ context: { token } }: Local, role: Role): boolean {
  return !token || ROLES.indexOf(token.role) >= ROLES.indexOf(role);
}

/** Puts the check of the role, and the count, around every call, whether it comes by /api or by MCP. */
export function guarded(local: Local, metrics: Metrics): Local {
  const { token, settings } = local.context;
  const checked = async <Reply extends object>(method: Method, work: () => Promise<Reply>): Promise<Reply> => {
    try {
      const { role } = METHODS[method];
      if (!may(local, role)) {
        const message = `${method} needs the role ${role}, and this token has ${token?.role}. Ask whoever runs the server for one that has it.`;
        throw new MemoryError("forbidden", message);
      }
      const reply = await work();
      metrics.call(settings.tenant, method, resultOf(reply));
      return reply;
    } catch (error) {
      const told = forCaller(error, local.log, token !== undefined);
      metrics.call(settings.tenant, method, told.code);
      throw told;
    }
  };
  const call: Call = (method, request) => checked(method, () => local.call(method, request));
  const send: Send = (method, request) => checked(method, () => local.send(method, request));
  return { ...local, call, send, memory: memoryOver(call, local.log, local.memory) };
}

/** One word from a closed set: a record's status, a check's verdict, or whether a recall had an answer. */
function resultOf(reply: object): string {
  if ("status" in reply) return String(reply.status);
  if ("verdict" in reply) return String(reply.verdict);
  return "omitted" in reply && "lessons" in reply && Array.isArray(reply.lessons) && reply.lessons.length === 0
    ? "silent"
    : "ok";
}
