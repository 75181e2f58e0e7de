import type * as z from "zod";
import { type Context, projectsToSearch } from "../lessons/context.js";
import type { BrowseReply, BrowseRequest } from "../schemas/explore.js";
import { countPassing, sortedLessons } from "../store/queries/browse.js";
import { filterOf } from "./explore.js";
import { ROW_LENGTH, show } from "./view.js";

/** Lessons as a table wants them: sorted, counted, and with any page one call away. */
export async function browse(context: Context, request: z.output<typeof BrowseRequest>): Promise<BrowseReply> {
  await context.catchUp();
  const filter = {
    ...filterOf(request, projectsToSearch(context, request.project)),
    pinned: request.pinned,
    cameBack: request.came_back,
  };
  return context.store.read(async (tx) => ({
    lessons: await show(tx, await sortedLessons(tx, filter, request), ROW_LENGTH),
    total: await countPassing(tx, filter),
  }));
}
