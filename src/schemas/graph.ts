import * as z from "zod";
import { asOf, name, readProjectField } from "./fields.js";
import { Lesson } from "./lesson.js";
import { KINDS, NODE_TYPES } from "./vocabulary.js";

export const GraphRequest = z.object({
  project: readProjectField,
  as_of: asOf,
  id: name.optional().describe("Start from this lesson, in place of the strongest themes"),
  limit: z.int().min(1).max(200).default(20).describe("How many lessons to start with"),
  expand: z.array(name).max(50).default([]).describe("Node ids; each mention adds more of that node's lessons"),
});

export const GraphReply = z.object({
  nodes: z.array(
    z.object({
      id: z.string(),
      type: z.enum(NODE_TYPES),
      kind: z.enum(KINDS),
      text: z.string(),
      frequency: z.number().describe("In its live lessons"),
      more: z.number().describe("Its lessons that are not in this reply"),
    }),
  ),
  edges: z.array(z.object({ from: z.string(), to: z.string(), frequency: z.number() })),
  lessons: z
    .array(Lesson.extend({ nodes: z.array(z.string()).describe("Its action, its feedback, then its outcomes") }))
    .describe("Theme by theme, then what was expanded"),
  themes: z.array(z.string()).describe("The nodes that it starts from, most frequent first"),
  total: z.number().describe("How many live lessons there are, or were at as_of"),
  regrouped: z.boolean().optional().describe("Merges and splits made since as_of are in effect"),
  began: z.string().nullable().describe("When the first lesson was recorded, whatever as_of is"),
});
export type GraphReply = z.output<typeof GraphReply>;
