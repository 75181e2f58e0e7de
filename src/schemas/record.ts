import * as z from "zod";
import {
  type Input,
  ifVersion,
  metadata,
  name,
  optionalText,
  provenanceFields,
  tags,
  time,
  writeProjectField,
} from "./fields.js";
import { LessonBrief } from "./lesson.js";
import { KINDS, type Kind, SEVERITIES } from "./vocabulary.js";
import { uncheckedWhen } from "./when.js";

const textOrEmpty = optionalText.transform((value) => value ?? "");

/** It needs `action` and `feedback`, or else `situation` and `fix`. lessons/texts.ts checks that. */
export const RecordRequest = z.object({
  situation: optionalText.describe("The tasks that it applies to, as someone would ask who does not know the pitfall"),
  action: textOrEmpty.describe("What you did: the exact command, call or decision"),
  feedback: textOrEmpty.describe("The error or correction, verbatim"),
  outcome: optionalText.describe("What it led to"),
  fix: optionalText.describe("What to do instead"),
  severity: z.enum(SEVERITIES).optional(),
  tags,
  when: uncheckedWhen,
  same_as: name.optional().describe("The id of the lesson that this repeats"),
  replaces: name.optional().describe("The id of an older lesson that this overturns"),
  project: writeProjectField,
  ...provenanceFields,
  expires_at: time.describe("When the lesson stops applying (ISO time)"),
  metadata,
  count: z.int().min(1).max(1e9).optional().describe("How many occurrences this sums up; default 1"),
  first_at: time.describe("When the first of them was (ISO time)"),
  if_version: ifVersion,
});
export type RecordRequest = Input<typeof RecordRequest>;

export const SuccessRequest = RecordRequest.extend({
  action: textOrEmpty.describe("What you did"),
  feedback: textOrEmpty.describe("What showed that it worked"),
  solves: name.optional().describe("The id of a mistake that this resolves"),
});
export type SuccessRequest = Input<typeof SuccessRequest>;

export const RecordReply = z.object({
  id: z.string(),
  status: z.enum(["new", "repeated", "regressed", "restored"]),
  frequency: z.number(),
  pending: z.boolean().describe("Stored with no model at hand; it is merged later"),
  merged: z.object({ action: z.boolean(), feedback: z.boolean(), outcome: z.boolean() }),
  fix: z.string().nullable(),
  stops: z.array(z.string()).optional().describe("What the lesson's `when` stops, in words"),
  when_refused: z.string().optional().describe("Why the `when` is not enforced. The lesson is stored all the same"),
  similar: z.array(LessonBrief.extend({ similarity: z.number() })).describe("Lessons that this one may repeat"),
  joined: LessonBrief.optional().describe("The lesson in other words that this was found to repeat"),
  next_step: z.string().optional().describe("How to answer `similar`, or to undo `joined` or `replaced`"),
  replaced: z.array(LessonBrief).optional().describe("The older lessons that this overturns, now archived"),
  conflicts: z.array(LessonBrief).optional().describe("The same action is on record as both a success and a mistake"),
  project: z.string(),
  duplicate: z.boolean().optional().describe("The idempotency key was known, so nothing was added"),
});
export type RecordReply = z.output<typeof RecordReply>;

// The requests that the command `import` makes.

const kind = z.enum(KINDS);

export const ImportedRecord = SuccessRequest.extend({ kind });

/** Each is checked on its own, so that one bad event does not refuse the rest. */
export const ImportedEvents = z.object({ events: z.array(z.unknown()).max(1000).describe("Lines of an exported log") });

export const ImportedEventsReply = z.object({
  results: z.array(z.object({ status: z.enum(["imported", "duplicates", "skipped"]), problem: z.string().optional() })),
});

/** A mistake or a success to store, once it has been parsed. */
export type RecordInput = z.output<typeof SuccessRequest> & { kind: Kind };
