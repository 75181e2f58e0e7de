import type { MemoryOptions, Memory as Methods } from "./memory/memory.js";
import { openHandle } from "./memory/open.js";
import { guardTools } from "./wrap/guard-tools.js";
import type { GuardToolsOptions } from "./wrap/guard-tools-options.js";

export type { Embedder } from "./embedding/embedder.js";
export { BlockedError, type GuardOptions } from "./guard/guard-step.js";
export type { MemoryOptions } from "./memory/memory.js";
export { type ErrorCode, MemoryError } from "./runtime/errors.js";
export type { BriefingReply, BriefingRequest } from "./schemas/briefing.js";
export type { MemoryChange } from "./schemas/change.js";
export type { ExploreReply, ExploreRequest } from "./schemas/explore.js";
export type { CheckReply, CheckRequest, ObserveReply, ObserveRequest, Warning } from "./schemas/guard.js";
export type { Lesson } from "./schemas/lesson.js";
export type { Persistence } from "./schemas/persistence.js";
export type { PruneReply, PruneRequest } from "./schemas/prune.js";
export type { PurgeReply, PurgeRequest } from "./schemas/purge.js";
export type { RecalledLesson, RecallReply, RecallRequest } from "./schemas/recall.js";
export type { RecordReply, RecordRequest, SuccessRequest } from "./schemas/record.js";
export type { RenameReply, RenameRequest } from "./schemas/rename.js";
export type { ReviseReply, ReviseRequest } from "./schemas/revise.js";
export type { ProjectsReply, StatsReply, StatsRequest } from "./schemas/stats.js";
export type { GuardToolsOptions };

export interface Memory extends Methods {
  /**
   * Guarded copies of the tools of the AI SDK, OpenAI Agents or LangChain, or of plain functions. Each learns from its
   * calls. One that would repeat a mistake or break a rule does not run, and its result is a text that says why.
   */
  guardTools<Tools extends object>(tools: Tools, options?: GuardToolsOptions): Tools;
}

/** Opens a memory, making its store if there is none. The model is loaded when a call first needs it. */
export async function openMemory(options: MemoryOptions = {}): Promise<Memory> {
  const handle = await openHandle(options);
  return { ...handle.memory, guardTools: (tools, given = {}) => guardTools(handle, tools, given) };
}
