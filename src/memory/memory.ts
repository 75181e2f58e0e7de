// The library's public interface. Its declarations are published, so it must import nothing from the store.

import type { Embedder } from "../embedding/embedder.js";
import type { GuardOptions } from "../guard/guard-step.js";
import type { BriefingReply, BriefingRequest } from "../schemas/briefing.js";
import type { MemoryChange } from "../schemas/change.js";
import type { ExploreReply, ExploreRequest } from "../schemas/explore.js";
import type { CheckReply, CheckRequest, ObserveReply, ObserveRequest } from "../schemas/guard.js";
import type { Persistence } from "../schemas/persistence.js";
import type { PruneReply, PruneRequest } from "../schemas/prune.js";
import type { PurgeReply, PurgeRequest } from "../schemas/purge.js";
import type { RecallReply, RecallRequest } from "../schemas/recall.js";
import type { RecordReply, RecordRequest, SuccessRequest } from "../schemas/record.js";
import type { RenameReply, RenameRequest } from "../schemas/rename.js";
import type { ReviseReply, ReviseRequest } from "../schemas/revise.js";
import type { ProjectsReply, StatsReply, StatsRequest } from "../schemas/stats.js";
import type { SettingsInput } from "../settings/schema.js";

/** Any setting, by its name in config.json, and what only a program can give. */
export interface MemoryOptions extends Omit<SettingsInput, "embedder"> {
  /** A built-in embedder by name, or your own. */
  embedder?: SettingsInput["embedder"] | Embedder;
  clock?: () => Date;
  /** Keeps the memory in RAM, and has your own two functions load and save it. */
  persistence?: Persistence;
}

export interface Memory {
  /** Stores a mistake, merged with any that means the same. It is on disk when this resolves. */
  recordMistake(request: RecordRequest): Promise<RecordReply>;
  /** Stores something that worked. One that `solves` a mistake is linked to it, and resolves it. */
  recordSuccess(request: SuccessRequest): Promise<RecordReply>;
  /** Corrects, rates, merges, splits, links, forgets or restores a lesson. */
  revise(request: ReviseRequest): Promise<ReviseReply>;
  /** Tells a listener of each change once it is on disk, whichever process made it. Gives the function that ends that. */
  subscribe(listener: (change: MemoryChange) => unknown): () => void;
  /** Stores several mistakes, all or none, and gives one reply for each. */
  recordMany(requests: readonly RecordRequest[]): Promise<RecordReply[]>;
  /** The lessons that fit a planned action, an error or a task, best first; none if none fits. */
  recall(request: RecallRequest): Promise<RecallReply>;
  /** A text for a system prompt: the lessons for a task, and then those likeliest to come up in any task. */
  briefing(request?: BriefingRequest): Promise<BriefingReply>;
  /** One page of a view of the lessons: a list, one in full, or what lies around one in the graph. */
  explore(request: ExploreRequest): Promise<ExploreReply>;
  stats(request?: StatsRequest): Promise<StatsReply>;
  /** The projects that have lessons. */
  projects(): Promise<ProjectsReply>;
  /** Renames a project. If the new name is in use, the two are merged, which cannot be undone. */
  renameProject(request: RenameRequest): Promise<RenameReply>;
  /** Archives what is rare or stale, or undoes that. */
  prune(request?: PruneRequest): Promise<PruneReply>;
  /** Deletes for good, and wipes the text from the store's files. It does not ask: preview with `dry_run`. */
  purge(request: PurgeRequest): Promise<PurgeReply>;
  /** Whether a tool call is about to repeat a mistake. It uses no model and changes nothing. */
  check(request: CheckRequest): Promise<CheckReply>;
  /** Learns from a tool call that has run. After a failure it gives the fixes that worked before. */
  observe(request: ObserveRequest): Promise<ObserveReply>;
  /** Wraps a step so that each call is reviewed first, under a policy, and its outcome observed. */
  guard<Args extends unknown[], Result>(
    step: (...args: Args) => Result | Promise<Result>,
    options?: GuardOptions<Args>,
  ): (...args: Args) => Promise<Result>;
  /** Finishes the calls under way, without waiting for a model that is downloading, and closes the store. */
  close(): Promise<void>;
}
