import type { ParsedRequest, Reply } from "../../schemas/methods.js";
import { undoablePrunes } from "../../store/queries/archived.js";
import { type Context, projectsToCount } from "../context.js";
import { isoTime } from "../present.js";
import { policiesOf } from "./plan.js";

const MAX_PRUNES = 50;

/** The prunes that can be undone, and the policies that a new one can follow. */
export async function listPrunes(context: Context, request: ParsedRequest<"prunes">): Promise<Reply<"prunes">> {
  const found = await context.store.read((tx) => undoablePrunes(tx, projectsToCount(context, request.project)));
  return {
    prunes: found.slice(0, MAX_PRUNES).map(({ id, at, ...prune }) => ({ prune_id: id, at: isoTime(at), ...prune })),
    policies: [...policiesOf(context.settings)].map(([name, { min_frequency, stale_days }]) => ({
      name,
      min_frequency,
      stale_days,
    })),
  };
}
