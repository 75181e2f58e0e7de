import type { observeResult } from "../guard/raw-calls.js";
import type { Context } from "../lessons/context.js";
import type { Send } from "../schemas/methods.js";
import type { Settings } from "../settings/schema.js";
import type { Here } from "./transcripts/placement.js";

/** The memory that an import goes into. */
export interface ImportTarget {
  memory: Parameters<typeof observeResult>[0];
  send: Send;
  settings: Settings;
  /** Absent if the memory is on a server. */
  context?: Context;
  here: Here;
  /** Loads the model, however long its download takes. */
  warmUp(): Promise<void>;
}
