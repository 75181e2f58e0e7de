import type * as z from "zod";
import { type Context, projectsToCount } from "../lessons/context.js";
import { isoTime } from "../lessons/present.js";
import type { TimelineReply, TimelineRequest } from "../schemas/stats.js";
import { mistakesByStep } from "../store/queries/timeline.js";

const HOUR = 3_600_000;

/** New mistakes and repeats over time. */
export async function timeline(context: Context, request: z.output<typeof TimelineRequest>): Promise<TimelineReply> {
  const { project, steps: count, step_hours, until = context.now() } = request;
  const length = step_hours * HOUR;
  const from = until - count * length;
  await context.catchUp();
  const projects = projectsToCount(context, project);
  const steps = await context.store.read((tx) => mistakesByStep(tx, projects, { from, length, count }));
  return {
    steps: steps.map(({ made, first }, at) => ({
      from: isoTime(from + at * length),
      new: first,
      repeats: made - first,
    })),
  };
}
