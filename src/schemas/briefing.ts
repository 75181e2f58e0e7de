import * as z from "zod";
import { callSiteFields, type Input, optionalText, readProjectField } from "./fields.js";
import { Lesson } from "./lesson.js";

export const BriefingRequest = z.object({
  task: optionalText.describe("What the agent is about to do. The lessons for it come first"),
  max_tokens: z.int().min(1).default(1200).describe("The budget for the whole text"),
  project: readProjectField,
  machine: callSiteFields.machine,
  cwd: callSiteFields.cwd,
});
export type BriefingRequest = Input<typeof BriefingRequest>;

export const BriefingReply = z.object({
  lessons: z.array(Lesson),
  text: z.string().describe("As an agent gets it"),
  tokens: z.int().describe("An estimate, on the high side"),
});
export type BriefingReply = z.output<typeof BriefingReply>;
