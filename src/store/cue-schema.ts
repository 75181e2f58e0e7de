import * as z from "zod";
import { MISUSE_TESTS } from "../schemas/misuse-condition.js";

/** How each kind of field is checked. A JSON store trusts its own file, while an imported log may be anyone's. */
interface FieldChecks {
  text: z.ZodType<string>;
  key: z.ZodType<string>;
  integer: z.ZodType<number>;
}

/** A cue as a table, a JSON store and an exported log hold it. The names of these fields never change. */
export function cueSchema({ text, key, integer }: FieldChecks) {
  const number = z.number();
  const texts = z.array(text);
  return z.object({
    project: key,
    key,
    /** The lesson that a cue was made from, or "" for one that was learned from a failed call. */
    taught_by: key,
    culprit: text,
    /** Words that a command must have to match (`needs`), and words that show it to be the fix (`unless`). */
    needs: texts,
    unless: texts,
    family: text,
    /** Its track record: the failures and the calls, for each situation in which it was seen. */
    record: z.record(key, z.tuple([number, number])),
    /** Its last call succeeded, or its cause was cured. */
    recovered: z.literal([0, 1]),
    lesson_id: key.nullable(),
    /** Its latest failure, held here until the cue has a lesson. */
    held: z
      .object({
        tool: text,
        action: text,
        feedback: text,
        at: number,
        session: text.nullable(),
        call_id: text.nullable(),
        /** The id of the token that reported it. */
        token: key.optional(),
      })
      .nullable(),
    /** The fingerprint of its latest error. */
    error: key.optional(),
    /** Its culprit in words. A cue that was stated, or learned in format 1 or 2, has none. */
    label: text.optional(),
    /** The one machine or folder where it holds, if it is so limited. Its key ends with the same value. */
    machine: key.optional(),
    folder: text.optional(),
    /** The smallest amount that has failed, for a culprit that has one. */
    size: number.optional(),
    /** In how many sessions it has failed or was denied, and the latest of them. */
    sessions: integer.optional(),
    last_session: text.nullable().optional(),
    /** A possible fix, which is accepted only when it follows the failure a second time. */
    candidate: text.optional(),
    /** Its culprit had worked before it failed, and has not failed in a second session since. */
    has_worked: z.literal(true).optional(),
    proven: z.literal(true).optional(),
    /** Absent in a cue of format 3 or earlier, which did not look at the disk. */
    looked_cured: z.boolean().optional(),
    conditions: z.array(z.object({ test: z.enum(MISUSE_TESTS), bad: texts, good: texts, within: texts })).optional(),
    warnings: integer,
    warned_at: number.nullable(),
    last_seen: number,
  });
}
