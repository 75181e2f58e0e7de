import * as z from "zod";
import { callSiteFields, fraction, name, writeProjectField } from "./fields.js";
import { Lesson } from "./lesson.js";
import { checkoutFields } from "./rules.js";
import { ShownWhen } from "./when.js";

// These texts are not sanitized here: guard/advise.ts clips and redacts them, as it does those of a local hook.

const call = z.object({ tool: z.string(), action: z.string(), call_id: z.string().optional() });
const result = call.extend({
  ok: z.boolean(),
  exit_code: z.int().optional(),
  output: z.string(),
  rejected: z.boolean().optional(),
});

/** What a hook on another machine tells a server: one event, already translated from its client's format. */
export const HookRequest = z.object({
  project: writeProjectField,
  session: name.optional(),
  ...callSiteFields,
  ...checkoutFields,
  results: z.array(result).max(200).optional().describe("Calls that have ended"),
  call: call.optional().describe("A call that is about to run"),
  prompt: z.string().optional(),
  start: z.boolean().optional().describe("A session or a subagent starts, or has lost its context"),
  compacted: z.boolean().optional().describe("With start: the context was compacted"),
  finish: z.boolean().optional().describe("The agent is about to end its turn. `deny` then sends it back"),
  continued: z.boolean().optional().describe("With finish: a hook has sent it back in this turn already"),
  warns_late: z.boolean().optional().describe("Hold a warning until the call has run"),
  quiet_after_success: z.boolean().optional().describe("Nothing can be passed on after a call that works"),
  can_ask: z.boolean().optional().describe("The client can ask the person whether to run the call"),
  mute: z.boolean().optional().describe("Nothing can be passed on from this event"),
  guard_mode: z.enum(["block", "warn", "repair"]).optional(),
  guard_warn: fraction.optional(),
  guard_block: fraction.optional(),
  offline_rules: z
    .string()
    .max(64)
    .optional()
    .describe('Asks for what a hook needs in an outage. The version of the rules that it has, or "none"'),
});
export type HookRequest = z.input<typeof HookRequest>;

export const HookReply = z.object({
  deny: z.string().optional().describe("Stop the call, and tell the model this"),
  ask: z.string().optional().describe("With can_ask: ask the person whether to run the call, and show them this"),
  context: z.string().optional().describe("Tell the model this"),
  rewrite: z.string().optional().describe("Run this action in place of the call's"),
  notice: z.string().optional().describe("One line for the person"),
});
export type HookReply = z.output<typeof HookReply>;

/** A project's stated rules, as a hook keeps them for when its server is down. */
export const OfflineRules = z.object({
  version: z.string(),
  lessons: z.array(
    z.object({
      lesson: Lesson,
      whens: z.array(ShownWhen),
      cues: z
        .array(
          z.object({
            key: z.string(),
            needs: z.array(z.string()),
            unless: z.array(z.string()),
            size: z.number().optional(),
          }),
        )
        .describe("For a critical lesson with no `when`: how to know a call that repeats it"),
      expires_at: z.number().nullable(),
    }),
  ),
  muted: z.array(z.string()).describe("The ids of the rules that are switched off"),
});
export type OfflineRules = z.output<typeof OfflineRules>;

export const ServerHookReply = HookReply.extend({
  offline_rules: OfflineRules.optional().describe("If they were asked for, and have changed"),
  briefing: z.string().optional().describe("With start and offline_rules: the briefing, to keep"),
});
export type ServerHookReply = z.output<typeof ServerHookReply>;
