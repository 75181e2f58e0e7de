import { guardStep } from "../guard/guard-step.js";
import type { Context } from "../lessons/context.js";
import type { Log } from "../runtime/log.js";
import { type CallMethod, LIBRARY_METHODS, type Reply, type SendParsedRequest } from "../schemas/methods.js";
import type { Settings } from "../settings/schema.js";
import type { Memory } from "./memory.js";

/**
 * An open memory, as the commands and the servers use it: the library's `Memory`, and what they need beyond it.
 * It has two forms: local.ts works on a store, and remote.ts on a server.
 */
export interface MemoryHandle {
  memory: Memory;
  call: CallMethod;
  send: SendParsedRequest;
  /** The lines of the event log, as `export` writes them. */
  exportLog(project: string | undefined): AsyncIterable<string>;
  settings: Settings;
  log: Log;
  /** Absent in the remote form. */
  context?: Context;
  /** Whether a setting names the project. If not, it came from the working folder, and an MCP client's root wins. */
  projectIsChosen: boolean;
  /** Loads the model, merges what is pending and runs a daily prune that is due, ahead of the first call. */
  warmUp(): Promise<void>;
  /** Lets the calls in flight finish without the model. */
  stopWaitingForModel(): void;
}

type LibraryMethod = keyof typeof LIBRARY_METHODS;

/** Builds the library's `Memory`, whose methods all go through `call`. */
export function createMemory(
  call: CallMethod,
  log: Log,
  { subscribe, close }: Pick<Memory, "subscribe" | "close">,
): Memory {
  const names = Object.keys(LIBRARY_METHODS) as LibraryMethod[];
  const methods = Object.fromEntries(names.map((name) => [name, (request?: unknown) => call(name, request)]));
  const warn = (message: string): void => log("warn", message.replace(/^mistake-memory: /, ""));
  const memory: Memory = {
    ...(methods as { [Name in LibraryMethod]: (request?: unknown) => Promise<Reply<Name>> }),
    // It has no request, so an argument is ignored and not validated.
    projects: () => call("projects"),
    guard: (step, options = {}) => guardStep(call, warn, step, options),
    subscribe,
    close,
  };
  return memory;
}
