import * as z from "zod";
import { sanitize } from "../text/sanitize.js";
import { callSiteFields, type Input, name, provenanceFields, writeProjectField } from "./fields.js";
import { RecalledLesson } from "./recall.js";
import { BrokenRule, checkoutFields } from "./rules.js";

const call = {
  tool: name.default("bash").describe("The tool that is called: bash, powershell, or any other by its name"),
  // May be empty: an agent can call a tool with no arguments, and that must not be an error here.
  action: z
    .string({ error: "is required: send the command, the SQL, or the tool's JSON arguments, as text." })
    .transform(sanitize)
    .describe("A command, SQL, or JSON arguments as text"),
  session: provenanceFields.session,
  ...callSiteFields,
};

export const CheckRequest = z.object({
  ...call,
  ...checkoutFields,
  project: name.optional(),
  guard_mode: z.enum(["block", "warn", "repair", "off"]).optional().describe("Default: the setting of that name"),
});
export type CheckRequest = Input<typeof CheckRequest>;

export const BlockedRequest = CheckRequest.extend({
  lessons: z.array(name).max(10).default([]).describe("The ids of the lessons that a recall found against it"),
});

/** A known mistake that a call would repeat. `id` is null for a failure that has not become a lesson. */
export const Warning = RecalledLesson.omit({ similarity: true, explain: true }).extend({
  id: z.string().nullable(),
  cue: z.string().describe("The part of the call that it is about"),
});
export type Warning = z.output<typeof Warning>;

export const CheckReply = z.object({
  verdict: z.enum(["pass", "warn", "block"]),
  confidence: z.number().describe("How likely the call is to repeat a mistake, from 0 to 1"),
  lessons: z.array(Warning),
  rules: z.array(BrokenRule).optional().describe("The rules that the call breaks, with what follows from each"),
  muted: z.array(Warning).optional().describe("The known mistakes that it repeats, whose cues are muted"),
  rewrite: z.string().optional().describe("Under guard_mode repair: the action that a hook would run in its place"),
  switched_off: z.string().optional().describe("Why the guard did not look at the call"),
});
export type CheckReply = z.output<typeof CheckReply>;

export const ObserveRequest = z.object({
  ...call,
  ok: z.boolean().describe("Whether the call succeeded"),
  exit_code: z.int().optional(),
  output: z
    .string()
    .transform(sanitize)
    .default("")
    .describe("What it printed; also after a success, as a pipe can hide a failure"),
  rejected: z.boolean().optional().describe("The user refused or corrected the call; `output` is what they said"),
  call_id: name.optional().describe("The client's id for the call, so that a report that arrives twice counts once"),
  project: writeProjectField,
  source: provenanceFields.source,
});
export type ObserveRequest = Input<typeof ObserveRequest>;

export const ObserveReply = z.object({
  status: z
    .enum(["success", "expected", "captured", "recorded", "fixed", "duplicate"])
    .describe(
      "`expected`: a failure that is no mistake. `captured`: not a lesson yet. `fixed`: a success that is a lesson's fix",
    ),
  id: z.string().nullable().describe("The lesson that was recorded or given a fix"),
  lessons: z.array(Warning).describe("After a failure: lessons with a fix for the same error"),
  stops: z.string().optional().describe("After a rejection whose words make a rule: what that stops, in words"),
});
export type ObserveReply = z.output<typeof ObserveReply>;
