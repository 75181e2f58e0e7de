import * as z from "zod";
import { KINDS, SEVERITIES, SOURCES, STATUSES } from "./vocabulary.js";
import { ShownWhen } from "./when.js";

/** A lesson. In one that is advice alone, `action` and `feedback` are empty, and the advice is its `fix`. */
export const Lesson = z.object({
  id: z.string(),
  kind: z.enum(KINDS),
  situation: z.string().optional().describe("The tasks that it applies to"),
  action: z.string(),
  feedback: z.string(),
  outcome: z.string().nullable(),
  fix: z.string().nullable(),
  unconfirmed: z.boolean().optional().describe("The guard proposed the fix, and has seen it work only once"),
  other_fixes: z.array(z.string()),
  when: ShownWhen.optional().describe("The calls that it stops"),
  other_whens: z.array(ShownWhen).optional().describe("Those of records that merged into it, also enforced"),
  severity: z.enum(SEVERITIES),
  status: z.enum(STATUSES),
  frequency: z.number(),
  action_frequency: z.number(),
  last_seen: z.string(),
  source: z.enum(SOURCES),
  version: z.number(),
  action_id: z.string().describe("Equal for lessons whose actions mean the same"),
  project: z.string(),
  tags: z.array(z.string()),
  pinned: z.boolean().optional(),
  marked_wrong: z.boolean().optional(),
});
export type Lesson = z.output<typeof Lesson>;

/** Just enough to tell which lesson is meant. One that lacks an action or a feedback comes with its situation and fix. */
export const LessonBrief = Lesson.pick({
  id: true,
  situation: true,
  action: true,
  feedback: true,
  frequency: true,
}).extend({
  fix: Lesson.shape.fix.optional(),
});
export type LessonBrief = z.output<typeof LessonBrief>;
