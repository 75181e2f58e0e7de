import { type Context, projectsToCount } from "../lessons/context.js";
import { isoTime } from "../lessons/present.js";
import type { ParsedRequest, Reply } from "../schemas/methods.js";
import { mistakesPerInterval } from "../store/queries/timeline.js";

const HOUR = 3_600_000;

/** New mistakes and repeats over time. */
export async function timeline(context: Context, request: ParsedRequest<"timeline">): Promise<Reply<"timeline">> {
  const { project, steps: count, step_hours, until = context.now() } = request;
  const length = step_hours * HOUR;
  const from = until - count * length;
  await context.catchUp();
  const projects = projectsToCount(context, project);
  const steps = await context.store.read((tx) => mistakesPerInterval(tx, projects, { from, length, count }));
  return {
    steps: steps.map(({ made, first }, index) => ({
      from: isoTime(from + index * length),
      new: first,
      repeats: made - first,
    })),
  };
}
