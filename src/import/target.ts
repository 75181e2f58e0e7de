import type { Context } from "../lessons/context.js";
import type { ObserveReply, ObserveRequest } from "../schemas/guard.js";
import type { SendParsedRequest } from "../schemas/methods.js";
import type { Settings } from "../settings/schema.js";
import type { CurrentProject } from "./transcripts/project-resolver.js";

/** The memory that an import goes into. */
export interface ImportTarget {
  memory: { observe(request: ObserveRequest): Promise<ObserveReply> };
  send: SendParsedRequest;
  settings: Settings;
  /** Absent if the memory is on a server. */
  context?: Context;
  here: CurrentProject;
  /** Loads the model, however long its download takes. */
  warmUp(): Promise<void>;
}
