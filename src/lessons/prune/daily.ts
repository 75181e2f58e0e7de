import { errorMessage } from "../../runtime/errors.js";
import { eventByIdempotencyKey, projectsInLog } from "../../store/queries/events.js";
import type { Context } from "../context.js";
import { isoTime } from "../present.js";
import { prune } from "./prune.js";

/** A function that runs the policy named by `prune_daily`, if any is, on each project that has not had it today (UTC). */
export function createDailyPrune(context: Context): () => Promise<void> {
  let lastRunKey = "";
  return async () => {
    const policy = context.settings.prune_daily;
    const key = policy && `daily prune ${isoTime(context.now()).slice(0, 10)}`;
    if (!key || key === lastRunKey) return;
    lastRunKey = key;
    try {
      for (const project of await context.store.read(projectsInLog)) {
        if (await context.store.read((tx) => eventByIdempotencyKey(tx, project, key))) continue;
        const { details, prune_id } = await prune(context, { project, policy, idempotency_key: key });
        if (details.archived_lessons > 0)
          context.log(
            "info",
            `the daily prune archived ${details.archived_lessons} lessons; to reverse it, prune with undo ${prune_id}`,
          );
      }
    } catch (error) {
      context.log("warn", `the daily prune did not run: ${errorMessage(error)}`);
    }
  };
}
