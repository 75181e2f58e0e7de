import type { HookEvent } from "../clients/hook-adapter.js";
import type { EmbeddingModel } from "../embedding/model.js";
import type { Advice } from "../guard/agent-event.js";
import type { Store } from "../store/store.js";
import type { HookSettings } from "./settings.js";

/** What answers a hook: a process of its own, or a running server, which keeps things open between events. */
export interface HookHost {
  /** The store is closed after the event. */
  openStore(settings: HookSettings): Promise<Store>;
  /** The embedding model, where one is loaded already. */
  model?: EmbeddingModel;
  /** Chooses when an event is dealt with. Default: at once. */
  schedule?(event: HookEvent, advise: (event: HookEvent) => Promise<Advice | undefined>): Promise<Advice | undefined>;
}
