import { type Context, projectsToSearch } from "../lessons/context.js";
import type { ParsedRequest, Reply } from "../schemas/methods.js";
import { countMatchingLessons, sortedLessons } from "../store/queries/listing.js";
import { extractSearchTerms } from "../text/search-terms.js";
import { filterOf } from "./explore.js";
import { MAX_DASHBOARD_TEXT, showLessons } from "./view.js";

const MAX_TERMS = 12;

/** A page of lessons for the dashboard's table: sorted, with the total, and at any offset. */
export async function browse(context: Context, request: ParsedRequest<"browse">): Promise<Reply<"browse">> {
  await context.catchUp();
  const filter = {
    ...filterOf(request, projectsToSearch(context, request.project)),
    terms: request.words?.trim() ? [...new Set(extractSearchTerms(request.words))].slice(0, MAX_TERMS) : undefined,
    pinned: request.pinned,
    cameBack: request.came_back,
    stayedFixed: request.stayed_fixed,
  };
  return context.store.read(async (tx) => ({
    lessons: await showLessons(tx, await sortedLessons(tx, filter, request), MAX_DASHBOARD_TEXT),
    total: await countMatchingLessons(tx, filter),
  }));
}
