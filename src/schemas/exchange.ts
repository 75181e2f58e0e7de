import * as z from "zod";
import { KINDS } from "../vocabulary.js";
import { RecordRequest, SuccessRequest } from "./record.js";
import { ShownWhen } from "./when.js";

// What `import` asks of a memory.

const kind = z.enum(KINDS);

export const ImportedRecord = SuccessRequest.extend({ kind });

export const FindRequest = RecordRequest.pick({ action: true, feedback: true, project: true }).extend({ kind });

export const FindReply = z.object({
  lesson: z
    .object({
      first_seen: z.string(),
      frequency: z.number(),
      fixes: z.array(z.string()),
      whens: z.array(ShownWhen).optional(),
    })
    .nullable(),
});

/** Each is checked on its own, so that one bad event does not refuse the rest. */
export const ImportedEvents = z.object({ events: z.array(z.unknown()).max(1000).describe("Lines of an exported log") });

export const ImportedEventsReply = z.object({
  results: z.array(z.object({ status: z.enum(["imported", "duplicates", "skipped"]), problem: z.string().optional() })),
});
