import * as z from "zod";
import { readProject, time } from "./fields.js";

export const TimelineRequest = z.object({
  project: readProject,
  until: time.describe("ISO time: where the last step ends; default: now"),
  steps: z.int().min(1).max(400).default(30),
  step_hours: z.int().min(1).max(8784).default(24),
});

export const TimelineReply = z.object({
  steps: z
    .array(
      z.object({
        from: z.string(),
        new: z.number().describe("Mistakes made for the first time"),
        repeats: z.number().describe("Mistakes made again"),
      }),
    )
    .describe("Oldest first"),
});
export type TimelineReply = z.output<typeof TimelineReply>;
