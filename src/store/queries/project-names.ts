import type { Tx } from "../store.js";
import { cachedQuery } from "./query-cache.js";
import { selectScoped } from "./scope.js";

const selectNames = cachedQuery((tx) =>
  selectScoped(tx, "tallies")
    .select("project")
    .where("what", "=", "lesson")
    .where("count", ">", 0)
    .union(selectScoped(tx, "notes").select("project").where("shelf", "=", "project")),
);

/** The projects that have a lesson, or in which the guard has watched a call. It reads no lesson. */
export async function projectNames(tx: Tx): Promise<string[]> {
  return (await selectNames(tx)).map(({ project }) => project);
}
