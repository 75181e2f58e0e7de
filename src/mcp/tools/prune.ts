import { renderPrune } from "../../render/prune.js";
import { PruneRequest } from "../../schemas/prune.js";
import { ADDITIVE, defineTool } from "../tool.js";

export const prune = defineTool({
  name: "prune",
  title: "Prune the memory",
  description: "Archive rare and stale lessons. Only when the user asks; preview with dry_run. Can be undone.",
  // Destructive, so that a client asks the user.
  annotations: { ...ADDITIVE, destructiveHint: true },
  method: "prune",
  input: PruneRequest.omit({ limit: true, session: true, source: true }),
  render: renderPrune,
});
