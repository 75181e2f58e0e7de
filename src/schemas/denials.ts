import * as z from "zod";
import { readProjectField } from "./fields.js";

export const DenialsRequest = z.object({
  project: readProjectField,
  limit: z.int().min(1).max(1000).default(10).describe("How many to show"),
});

/** A rule or a cue that spoke against a call. */
const DenialReason = z.object({
  id: z.string().describe("Of the rule or the cue, as `muteRules` takes it"),
  kind: z.enum(["rule", "cue"]),
  source: z.string().describe("A file and a line, a lesson's id, or a failure that is no lesson yet"),
  stops: z.string().describe("What it stops, in words"),
  quote: z.string().optional().describe("The lesson's error and fix. The line of an instruction file is not stored"),
  lesson_id: z.string().optional(),
  muted: z.boolean().describe("It is muted now"),
  marked_wrong: z.boolean().describe("Its lesson is marked wrong now"),
});
export type DenialReason = z.output<typeof DenialReason>;

const Denial = z.object({
  at: z.string(),
  project: z.string(),
  session: z.string().optional(),
  outcome: z
    .enum(["denied", "asked", "repaired", "overridden"])
    .describe("`asked`: the person was asked. `overridden`: it was denied, repeated and let through"),
  times: z.int().describe("How often this came of the same call in that session. `at` is the latest"),
  tool: z.string(),
  action: z.string().describe("The call, redacted and cut"),
  rewrite: z.string().optional().describe("What a repair made of it"),
  reasons: z.array(DenialReason),
});
export type Denial = z.output<typeof Denial>;

export const DenialsReply = z.object({
  denials: z.array(Denial).describe("The latest first"),
  total: z.int().describe("How many are kept"),
  purged_at: z.string().optional().describe("If there are none because a purge removed them, when that was"),
});
export type DenialsReply = z.output<typeof DenialsReply>;
