// The requests by which the command `import` brings lessons up to date with a file that was edited.

import * as z from "zod";
import { name } from "./fields.js";
import { RecordRequest } from "./record.js";
import { KINDS, SEVERITIES } from "./vocabulary.js";
import { ShownWhen } from "./when.js";

const Texts = RecordRequest.pick({ situation: true, action: true, feedback: true, outcome: true, fix: true });

export const FindRequest = Texts.omit({ outcome: true }).extend({
  project: RecordRequest.shape.project,
  kind: z.enum(KINDS),
  id: name.optional().describe("Tried before the wordings"),
});

export const FindReply = z.object({
  lesson: z
    .object({
      id: z.string().optional(),
      first_seen: z.string(),
      frequency: z.number(),
      texts: z.record(z.string(), z.string()).optional().describe("Its situation, action, feedback and outcome"),
      fixes: z.array(z.string()),
      whens: z.array(ShownWhen).optional(),
    })
    .nullable(),
  purged: z.boolean().optional().describe("There is no such lesson, and this fix was purged"),
});

export const ImportedEntriesRequest = RecordRequest.pick({ project: true }).extend({
  after: name.optional().describe("The `next` of the page before"),
});

export const ImportedEntry = z.object({
  record: z.string().describe("The id of the event that imported it"),
  lesson: z.string(),
  kind: z.enum(KINDS),
  at: z.number(),
  texts: z
    .object({
      situation: z.string().optional(),
      action: z.string(),
      feedback: z.string(),
      outcome: z.string().optional(),
      fix: z.string().optional(),
    })
    .describe("As the file had them at its latest import"),
  severity: z.enum(SEVERITIES).optional(),
  file: z.string().optional().describe("Absent for a row of a table, and for what an earlier release imported"),
  exported_id: z.string().optional().describe("The id that the lesson has in the store that exported it"),
  untouched: z.boolean().describe("Nothing has happened to its lesson since"),
});
export type ImportedEntry = z.output<typeof ImportedEntry>;

export const ImportedEntriesReply = z.object({
  entries: z.array(ImportedEntry),
  next: z.string().optional(),
  has_purges: z.boolean().describe("Something was purged from the project"),
});

export const UpdateEntryRequest = Texts.extend({ record: name, severity: RecordRequest.shape.severity });

export const UpdateExportedRequest = Texts.extend({
  id: name,
  other_fixes: z.array(z.string()).optional().describe("The other fixes that the export lists"),
  when: RecordRequest.shape.when,
});

export const UpdateReply = z.object({ updated: z.boolean() });
