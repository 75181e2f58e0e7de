import * as z from "zod";
import { asOf, type Input, readProject } from "./fields.js";
import { LessonBrief } from "./lesson.js";

export const StatsRequest = z.object({ as_of: asOf, project: readProject });
export type StatsRequest = Input<typeof StatsRequest>;

const counts = z.record(z.string(), z.number());

export const StatsReply = z.object({
  project: z.string(),
  nodes: z.number(),
  edges: z.number(),
  lessons: z.number(),
  by_type: counts,
  by_status: counts,
  by_severity: counts,
  by_kind: counts,
  tags: z.number(),
  by_tag: counts.describe("Lessons with each of the commonest tags"),
  sessions: z.number(),
  by_session: counts.describe("Records made in each of the busiest sessions"),
  most_repeated: z.array(LessonBrief),
  rising: z
    .array(LessonBrief.extend({ recent: z.number(), previous: z.number() }))
    .describe("Mistakes seen more often in the last 7 days than in the 7 before"),
  guard: counts.describe(
    "Calls observed; warnings, and how those calls ended; denials, and how many were overridden or led to a changed call",
  ),
  health: z.object({
    format: z.number(),
    bytes: z.number().describe("Of the store; with a token, of the tenant's log"),
    events: z.number(),
    pending: z.number().describe("Wordings that wait for the model"),
    embedder: z.string().nullable().describe("The model that made the stored vectors"),
    vector_search: z.string(),
  }),
});
export type StatsReply = z.output<typeof StatsReply>;
