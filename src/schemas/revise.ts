import * as z from "zod";
import { type Input, ifVersion, name, optionalText, provenanceFields, tags, text } from "./fields.js";
import { Lesson, LessonBrief } from "./lesson.js";
import { CHANGES, RELATIONS, SEVERITIES } from "./vocabulary.js";
import { uncheckedWhen } from "./when.js";

export const ReviseRequest = z.object({
  id: text("the id of the lesson"),
  change: z.enum(CHANGES),
  situation: optionalText.describe('edit: the tasks that it applies to. "none" removes it'),
  action: optionalText.describe('edit: the action in better words. "none" removes it'),
  feedback: optionalText.describe('edit: the feedback in better words. "none" removes it'),
  outcome: optionalText.describe('edit: the outcome in better words. "none" removes it'),
  fix: optionalText.describe("edit, resolve: the new fix. wrong: the one fix to retire"),
  severity: z.enum(SEVERITIES).optional(),
  tags,
  when: uncheckedWhen.meta({
    type: "object",
    description: 'edit: the calls to stop, as in a record. "none" removes it',
  }),
  other_id: name.optional().describe("For merge, link, unlink"),
  relation: z.enum(RELATIONS).optional(),
  wording: optionalText.describe("split: the wrongly merged text"),
  undo: z.boolean().optional().describe("wrong: take the mark back, from the lesson or from the fix"),
  reason: optionalText,
  // An id is unique in its tenant, so this changes nothing.
  project: name.optional(),
  ...provenanceFields,
  if_version: ifVersion,
});
export type ReviseRequest = Input<typeof ReviseRequest>;

export const ReviseReply = z.object({
  change: z.enum(CHANGES),
  lesson: Lesson,
  split_off: z.array(Lesson).optional().describe("The lessons that a split set apart"),
  unmerged: z.object({ id: z.string(), other_id: z.string() }).optional().describe("The merge that a split undid"),
});
export type ReviseReply = z.output<typeof ReviseReply>;

export const PreviewMergeRequest = ReviseRequest.pick({ id: true, project: true, source: true }).extend({
  other_id: text("the id of the lesson to merge into it"),
});

export const PreviewMergeReply = z.object({
  lesson: Lesson.describe("As the merge would leave it"),
  touched: z
    .array(
      LessonBrief.extend({
        effect: z
          .enum(["joins", "merges", "shares"])
          .describe(
            "`joins`: it becomes part of this lesson too. `merges`: it becomes one with another of these. `shares`: it stays, and gets this lesson's action or feedback as a wording",
          ),
      }),
    )
    .describe("Up to 20 of the other lessons that it would change"),
  total_touched: z.int(),
});
