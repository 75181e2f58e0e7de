import * as z from "zod";
import { MISUSE_TESTS } from "../schemas/misuse-condition.js";
import type { StoredCue } from "./guard-schema.js";

/** How each kind of field is checked. A JSON store trusts its own file, while an imported log may be anyone's. */
interface FieldChecks {
  text: z.ZodType<string>;
  key: z.ZodType<string>;
  integer: z.ZodType<number>;
}

/** A cue as a file holds it. A field of `StoredCue` that is missing here is dropped when the file is read. */
export function cueSchema({ text, key, integer }: FieldChecks) {
  const number = z.number();
  const texts = z.array(text);
  return z.object({
    project: key,
    key,
    taught_by: key,
    culprit: text,
    needs: texts,
    unless: texts,
    family: text,
    record: z.record(key, z.tuple([number, number])),
    recovered: z.literal([0, 1]),
    lesson_id: key.nullable(),
    held: z
      .object({
        tool: text,
        action: text,
        feedback: text,
        at: number,
        session: text.nullable(),
        call_id: text.nullable(),
        token: key.optional(),
      })
      .nullable(),
    error: key.optional(),
    label: text.optional(),
    machine: key.optional(),
    folder: text.optional(),
    size: number.optional(),
    sessions: integer.optional(),
    last_session: text.nullable().optional(),
    candidate: text.optional(),
    has_worked: z.literal(true).optional(),
    proven: z.literal(true).optional(),
    looked_cured: z.boolean().optional(),
    conditions: z.array(z.object({ test: z.enum(MISUSE_TESTS), bad: texts, good: texts, within: texts })).optional(),
    warnings: integer,
    warned_at: number.nullable(),
    last_seen: number,
  }) satisfies z.ZodType<StoredCue>;
}
