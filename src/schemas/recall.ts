import * as z from "zod";
import { asOf, fraction, type Input, readProjectField, tags, text } from "./fields.js";
import { Lesson } from "./lesson.js";
import { RELATIONS } from "./vocabulary.js";

export const RecallRequest = z.object({
  query: text("the planned action, the error or the task").describe(
    "The planned command, the pasted error, or the task",
  ),
  limit: z.int().min(1).max(1000).optional().describe("Default 5"),
  min_similarity: fraction.optional(),
  tags: tags.describe("Only lessons with one of these"),
  max_tokens: z.int().min(1).optional().describe("Default 800 to 1500"),
  as_of: asOf,
  explain: z.boolean().optional().describe("Add the parts of each score"),
  unasked: z.boolean().optional().describe("Nobody asked for the lessons, so give only the surest, and no `maybe`"),
  project: readProjectField,
});
export type RecallRequest = Input<typeof RecallRequest>;

export const RecalledLesson = Lesson.extend({
  similarity: z.number(),
  confidence: z.number(),
  linked: z
    .array(
      z.object({ id: z.string(), relation: z.enum(RELATIONS), incoming: z.boolean().optional(), action: z.string() }),
    )
    .optional()
    .describe("Strongly linked lessons"),
  explain: z.record(z.string(), z.number()).optional(),
});
export type RecalledLesson = z.output<typeof RecalledLesson>;

export const RecallReply = z.object({
  notice: z.string().optional(),
  lessons: z.array(RecalledLesson),
  maybe: z
    .array(z.object({ id: z.string(), summary: z.string() }))
    .optional()
    .describe("Up to five more, the next best after `lessons`. Most do not apply"),
  omitted: z.number().describe("Lessons that fit the query but not `limit` or `max_tokens`"),
  degraded: z.boolean().optional().describe("The search went by words alone, in whole or in part"),
  degraded_reason: z.string().optional(),
});
export type RecallReply = z.output<typeof RecallReply>;
