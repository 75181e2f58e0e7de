import { guardStep } from "../guard/policy.js";
import type { Context } from "../lessons/context.js";
import type { Log } from "../runtime/log.js";
import type { Call, Send } from "../schemas/methods.js";
import type { Settings } from "../settings/schema.js";
import type { Memory } from "./memory.js";

/** A memory, here or on a server, and what the ways in need of it beyond the library's promise. */
export interface Opened {
  memory: Memory;
  call: Call;
  send: Send;
  /** The lines of the log, as `export` writes them. */
  exportLog(project: string | undefined): AsyncIterable<string>;
  settings: Settings;
  log: Log;
  /** Absent where the store is a server's. */
  context?: Context;
  /** A setting names the project, so a client's root does not. */
  projectIsChosen: boolean;
  /** Loads the model, merges what is pending and runs a daily prune that is due, ahead of the first call. */
  warmUp(): Promise<void>;
  /** Ends every wait for the model, so that the calls under way finish without it. */
  hurry(): void;
}

/** The library's face on any way of making calls. */
export function memoryOver(call: Call, log: Log, rest: Pick<Memory, "subscribe" | "close">): Memory {
  const memory: Memory = {
    ...rest,
    recordMistake: (request) => call("recordMistake", request),
    recordSuccess: (request) => call("recordSuccess", request),
    recordMany: (requests) => call("recordMany", requests),
    revise: (request) => call("revise", request),
    recall: (request) => call("recall", request),
    explore: (request) => call("explore", request),
    stats: (request) => call("stats", request),
    projects: () => call("projects"),
    prune: (request) => call("prune", request),
    purge: (request) => call("purge", request),
    check: (request) => call("check", request),
    observe: (request) => call("observe", request),
    guard: (step, options = {}) =>
      guardStep(memory, (message) => log("warn", message.replace(/^mistake-memory: /, "")), step, options),
  };
  return memory;
}
