import * as z from "zod";
import { SOURCES } from "../vocabulary.js";
import { readProject } from "./fields.js";

export const PrunesRequest = z.object({ project: readProject });

export const PrunesReply = z.object({
  prunes: z
    .array(
      z.object({
        prune_id: z.string(),
        project: z.string(),
        at: z.string(),
        source: z.enum(SOURCES),
        lessons: z.number(),
        nodes: z.number(),
        edges: z.number(),
      }),
    )
    .describe("The latest that can be undone, newest first, with how much of each is still archived"),
  policies: z.array(
    z.object({ name: z.string(), min_frequency: z.number().optional(), stale_days: z.number().optional() }),
  ),
});
export type PrunesReply = z.output<typeof PrunesReply>;
