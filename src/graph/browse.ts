import { type Context, projectsToSearch } from "../lessons/context.js";
import type { ParsedRequest, Reply } from "../schemas/methods.js";
import { countMatchingLessons, sortedLessons } from "../store/queries/listing.js";
import { filterOf } from "./explore.js";
import { MAX_DASHBOARD_TEXT, showLessons } from "./view.js";

/** A page of lessons for the dashboard's table: sorted, with the total, and at any offset. */
export async function browse(context: Context, request: ParsedRequest<"browse">): Promise<Reply<"browse">> {
  await context.catchUp();
  const filter = {
    ...filterOf(request, projectsToSearch(context, request.project)),
    pinned: request.pinned,
    cameBack: request.came_back,
    stayedFixed: request.stayed_fixed,
  };
  return context.store.read(async (tx) => ({
    lessons: await showLessons(tx, await sortedLessons(tx, filter, request), MAX_DASHBOARD_TEXT),
    total: await countMatchingLessons(tx, filter),
  }));
}
