import * as z from "zod";
import { sanitize } from "../text/sanitize.js";
import { name, writeProjectField } from "./fields.js";
import { ShownWhen, StoredWhen } from "./when.js";

const text = z.string().max(2000).transform(sanitize);

/** A rule of an instruction file that a call breaks, as found on the machine that has the file. */
export const BrokenFileRule = z.object({
  id: z.string().regex(/^[\w-]{1,32}$/),
  when: StoredWhen,
  quote: text.describe("The rule in its own words"),
  source: text.describe("Its file and line"),
  stops: text.describe("What it stops, in words"),
  awaits: z.array(text).max(16).optional().describe("It is no breach if all of these commands have passed"),
  after_writing: text.optional().describe("It is no breach unless the session wrote a file that fits this glob"),
});
export type BrokenFileRule = z.output<typeof BrokenFileRule>;

/** Facts from the caller's checkout, which it sends along since a server cannot read them. */
export const checkoutFields = {
  branch: name.optional().describe("The branch that is checked out; default: read from cwd"),
  breaches: z
    .array(BrokenFileRule)
    .max(32)
    .optional()
    .describe("The rules of instruction files that the call breaks; default: the files are read from cwd"),
};

export type CheckoutFacts = z.output<z.ZodObject<typeof checkoutFields>>;

export const BrokenRule = BrokenFileRule.pick({ id: true }).extend({
  quote: z.string(),
  source: z.string().describe("A file and a line, or a lesson's id"),
  stops: z.string(),
  outcome: z
    .enum(["deny", "ask", "warn", "override", "quiet", "muted"])
    .describe("`ask`: the person decides. `override`: it was denied, and goes through now. `quiet`: overridden twice"),
});
export type BrokenRule = z.output<typeof BrokenRule>;

const RuleTrackRecord = z.object({ stopped: z.int(), overridden: z.int(), muted: z.boolean() });
export type RuleTrackRecord = z.output<typeof RuleTrackRecord>;

export const ListedRule = RuleTrackRecord.extend({
  id: z.string().describe("The same for every rule that stops the same calls"),
  when: ShownWhen,
  stops: z.string(),
  quote: z.string(),
  source: z.string().describe("A file and a line, or a lesson's id"),
  critical: z.boolean().optional(),
  translated: z.boolean().optional().describe("It was given for its line, and not read from it by the grammar"),
  global: z.boolean().optional().describe("It holds in every project"),
});
export type ListedRule = z.output<typeof ListedRule>;

export const RulesRequest = z.object({ project: writeProjectField });

export const RulesReply = z.object({
  project: z.string(),
  rules: z.array(ListedRule).describe("The rules that lessons state"),
  records: z
    .record(z.string(), RuleTrackRecord)
    .describe("By id, also for the rules of instruction files and for muted cues"),
  notices: z.array(z.string()),
});
export type RulesReply = z.output<typeof RulesReply>;

export const MuteRequest = z.object({
  ids: z.array(BrokenFileRule.shape.id).min(1).max(1000),
  muted: z.boolean().default(true),
  project: writeProjectField,
});

export const MuteReply = z.object({ ids: z.array(z.string()), muted: z.boolean() });

export const ShareableRequest = z.object({
  project: writeProjectField,
  shared: z.array(name).max(2000).default([]).describe("The ids of the lessons that were shared before"),
});

export const ShareableReply = z.object({
  lessons: z.array(
    z.object({
      id: z.string(),
      whens: z.array(ShownWhen).describe("Empty for a lesson that is only a note"),
      action: z.string(),
      feedback: z.string(),
      fix: z.string().nullable(),
    }),
  ),
  known: z.array(z.string()).describe("Those of `shared` that are lessons of this memory"),
  machine_only: z.int().describe("How many were left out because they hold on one machine"),
  left_out: z
    .array(z.object({ id: z.string(), action: z.string(), reason: z.string() }))
    .optional()
    .describe("Those, and the notes over the limit"),
});
export type ShareableReply = z.output<typeof ShareableReply>;
