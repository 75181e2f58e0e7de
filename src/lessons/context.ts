import type { EmbeddingModel } from "../embedding/model.js";
import type { Log } from "../runtime/log.js";
import { ALL_PROJECTS, DEFAULT_PROJECT, GLOBAL_PROJECT } from "../schemas/vocabulary.js";
import type { Settings } from "../settings/schema.js";
import type { Token } from "../store/schema.js";
import type { ProjectFilter, Store } from "../store/store.js";
import type { UseCounter } from "./uses/counter.js";

/** For merging, only the texts of nodes count as waiting for a vector. */
export type CatchUpPurpose = "merging";

/** What every operation on a memory is given. */
export interface Context {
  store: Store;
  model: EmbeddingModel;
  /** `project` is absent outside a repository. */
  settings: Settings;
  /** The token that a call to a server came with. */
  token?: Token;
  now(): number;
  log: Log;
  uses: UseCounter;
  /** Embeds and merges what was stored without a model. Resolves to whether nothing is left waiting. */
  catchUp(purpose?: CatchUpPurpose): Promise<boolean>;
  /** If it is set, a record leaves what merging does not need without a vector, and calls this; see `embed-later.ts`. */
  embedLater?(): void;
  /** Runs the daily prune, if one is set and has not run today. */
  pruneIfDue(): Promise<void>;
}

export function projectToWrite({ settings }: Pick<Context, "settings">, asked: string | undefined): string {
  const project = asked ?? settings.project;
  return project === undefined || project === ALL_PROJECTS ? DEFAULT_PROJECT : project;
}

/** The project that was asked for, or else the current one. Undefined, as outside a repository, means all. */
export function projectsToCount({ settings }: Context, asked: string | undefined): ProjectFilter {
  const project = asked ?? settings.project;
  return project === undefined || project === ALL_PROJECTS ? undefined : [project];
}

/** As `projectsToCount`, and `global` with it. */
export function projectsToSearch(context: Context, asked: string | undefined): ProjectFilter {
  const projects = projectsToCount(context, asked);
  return projects && [...new Set([...projects, GLOBAL_PROJECT])];
}
