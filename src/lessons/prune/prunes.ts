import type * as z from "zod";
import type { PrunesReply, PrunesRequest } from "../../schemas/prune.js";
import { standingPrunes } from "../../store/queries/archived.js";
import { type Context, projectsToCount } from "../context.js";
import { isoTime } from "../present.js";
import { policiesOf } from "./policy.js";

const MOST = 50;

/** The prunes that can be undone, and the policies that a new one can follow. */
export async function prunes(context: Context, request: z.output<typeof PrunesRequest>): Promise<PrunesReply> {
  const found = await context.store.read((tx) => standingPrunes(tx, projectsToCount(context, request.project)));
  return {
    prunes: found.slice(0, MOST).map(({ id, at, ...prune }) => ({ prune_id: id, at: isoTime(at), ...prune })),
    policies: [...policiesOf(context.settings)].map(([name, { min_frequency, stale_days }]) => ({
      name,
      min_frequency,
      stale_days,
    })),
  };
}
