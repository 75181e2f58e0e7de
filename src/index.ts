import type { Memory, MemoryOptions } from "./memory/memory.js";
import { openHandle } from "./memory/open.js";

export type { Embedder } from "./embedding/embedder.js";
export { BlockedError, type GuardOptions } from "./guard/guard-step.js";
export type { Memory, MemoryOptions } from "./memory/memory.js";
export { type ErrorCode, MemoryError } from "./runtime/errors.js";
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

/** Opens a memory, making its store if there is none. The model is loaded when a call first needs it. */
export async function openMemory(options: MemoryOptions = {}): Promise<Memory> {
  return (await openHandle(options)).memory;
}
