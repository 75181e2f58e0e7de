import * as z from "zod";
import { ExploreRequest } from "./explore.js";
import { Lesson } from "./lesson.js";

export const BrowseRequest = ExploreRequest.pick({
  ...{ project: true, status: true, kind: true, min_severity: true, tags: true, session: true },
} as const).extend({
  pinned: z.boolean().optional().describe("Only pinned lessons"),
  came_back: z.boolean().optional().describe("Only mistakes that regressed, or are open and recurred after a fix"),
  sort: z.enum(["last_seen", "frequency", "first_seen"]).default("last_seen").describe("Highest or latest first"),
  offset: z.int().min(0).default(0).describe("How many to pass over"),
  limit: z.int().min(1).max(200).default(20),
});

export const BrowseReply = z.object({
  lessons: z.array(Lesson),
  total: z.number().describe("How many pass the filters"),
});
export type BrowseReply = z.output<typeof BrowseReply>;
