import type { Reply, Request } from "../../schemas/methods.js";
import { standingPrunes } from "../../store/queries/archived.js";
import { type Context, projectsToCount } from "../context.js";
import { isoTime } from "../present.js";
import { policiesOf } from "./plan.js";

const MAX_PRUNES = 50;

/** The prunes that can be undone, and the policies that a new one can follow. */
export async function prunes(context: Context, request: Request<"prunes">): Promise<Reply<"prunes">> {
  const found = await context.store.read((tx) => standingPrunes(tx, projectsToCount(context, request.project)));
  return {
    prunes: found.slice(0, MAX_PRUNES).map(({ id, at, ...prune }) => ({ prune_id: id, at: isoTime(at), ...prune })),
    policies: [...policiesOf(context.settings)].map(([name, { min_frequency, stale_days }]) => ({
      name,
      min_frequency,
      stale_days,
    })),
  };
}
