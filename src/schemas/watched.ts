import * as z from "zod";
import { sanitize } from "../text/sanitize.js";
import { callSiteFields, name, text, writeProjectField } from "./fields.js";
import { ListedRule } from "./rules.js";
import { SOURCES } from "./vocabulary.js";
import { uncheckedWhen } from "./when.js";

export const CuesRequest = z.object({ project: writeProjectField, machine: callSiteFields.machine });

const ListedCue = z.object({
  id: z.string().describe("As `muteRules` takes it"),
  stops: z.string().describe("The calls that it is about, in words"),
  scope: z.string().describe("Where it holds, in words"),
  verdict: z.enum(["block", "warn", "pass"]).describe("In a new session, unless it is muted or marked wrong"),
  confidence: z.number(),
  feedback: z.string(),
  fix: z.string().nullable(),
  lesson_id: z.string().nullable().describe("Null for a failure that is no lesson yet"),
  source: z.enum(SOURCES),
  seen: z.int().describe("How often the mistake was recorded"),
  flagged: z.int().describe("How many denials, repairs and warnings it has caused, also in imported sessions"),
  last_seen: z.string(),
  muted: z.boolean(),
  marked_wrong: z.boolean(),
});
export type ListedCue = z.output<typeof ListedCue>;

export const CuesReply = z.object({
  project: z.string(),
  cues: z.array(ListedCue).describe("Those that deny or warn, and those that were switched off"),
  unsure: z.int().describe("How many more are known, and say nothing in a new session"),
  notices: z.array(z.string()),
});
export type CuesReply = z.output<typeof CuesReply>;

export const CheckoutRulesReply = z.object({
  cwd: z.string().nullable().describe("The project's checkout on the server's machine. Null for a caller with a token"),
  rules: z.array(ListedRule).describe("Of its instruction files, and of lessons"),
  files: z.array(z.string()),
  not_understood: z.array(z.object({ file: z.string(), line: z.int(), text: z.string() })),
  notices: z.array(z.string()),
});
export type CheckoutRulesReply = z.output<typeof CheckoutRulesReply>;

export const TryWhenRequest = z.object({
  id: text("the id of the lesson"),
  when: uncheckedWhen,
  tool: name.default("bash").describe("The tool of `action`"),
  action: z.string().max(16_000).transform(sanitize).optional().describe("A call to try it on"),
});

const TriedCall = z.object({ tool: z.string(), action: z.string(), stopped: z.boolean() });
export type TriedCall = z.output<typeof TriedCall>;

export const TryWhenReply = z.object({
  problem: z.string().optional().describe("Why `revise` would refuse it. There is then no other field"),
  stops: z.string().optional().describe("What it stops, in words"),
  own: TriedCall.optional().describe("The lesson's own call"),
  given: TriedCall.optional().describe("The call in `action`"),
  others: z
    .object({ tried: z.int(), stopped: z.int(), examples: z.array(TriedCall) })
    .optional()
    .describe("The calls of the project's latest lessons and denials"),
});
export type TryWhenReply = z.output<typeof TryWhenReply>;
