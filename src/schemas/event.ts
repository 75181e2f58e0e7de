import * as z from "zod";
import { sanitize, sanitizeJson } from "../text/sanitize.js";
import { MAX_FIELD_BYTES } from "./limits.js";
import { ALL_PROJECTS, CHANGES, KINDS, RELATIONS, SEVERITIES, SOURCES } from "./vocabulary.js";
import { StoredWhen } from "./when.js";

// An event that comes from outside the store, as in an exported log. Its texts are sanitized; nothing else changes.

const id = z.string().regex(/^\w[\w-]{0,63}$/, "must be an id of up to 64 letters and digits");
const ids = z.array(id);
const fingerprint = z.string().regex(/^[\w+/=-]{1,128}$/, "must be a fingerprint");
/** Milliseconds, within the range of a `Date`. */
const time = z.number().min(-8.64e15).max(8.64e15);

// Redaction can lengthen a text, so a stored one may be longer than a request allows.
const text = z
  .string()
  .max(4 * MAX_FIELD_BYTES)
  .transform(sanitize);
const requiredText = text.refine((value) => value !== "", "must not be empty");
const name = z.string().max(1024).transform(sanitize);
const tags = z.array(name).max(32);

const placement = z.object({ fingerprint, node: id, pending: z.literal(true).optional() });

const record = z.object({
  kind: z.enum(KINDS),
  lesson: id,
  action: requiredText,
  feedback: requiredText,
  outcome: text.optional(),
  fix: text.optional(),
  severity: z.enum(SEVERITIES).optional(),
  tags: tags.optional(),
  when: StoredWhen.optional(),
  expires_at: time.optional(),
  metadata: z
    .record(z.string(), z.json())
    .refine((value) => JSON.stringify(value).length <= MAX_FIELD_BYTES, "is too large")
    .transform((value) => sanitizeJson(value) as Record<string, unknown>)
    .optional(),
  count: z.int().min(1).max(1e9).optional(),
  first_at: time.optional(),
  solves: id.optional(),
  conflicts: ids.optional(),
  near: ids.optional(),
  formerly: ids.optional(),
  placed: z.object({ action: placement, feedback: placement, outcome: placement.optional() }),
});

const revise = z.object({
  lesson: id,
  change: z.enum(CHANGES),
  fix: text.optional(),
  severity: z.enum(SEVERITIES).optional(),
  tags: tags.optional(),
  when: StoredWhen.nullable().optional(),
  reason: text.optional(),
  other: id.optional(),
  relation: z.enum(RELATIONS).optional(),
  moves: z.array(z.object({ from: id, to: id, fingerprints: z.array(fingerprint).optional() })).optional(),
  near: ids.optional(),
});

const graphPart = z.object({ lessons: ids, nodes: ids, edges: z.array(z.tuple([id, id])) });

const commonFields = {
  id,
  project: name.refine((value) => value !== "" && value !== ALL_PROJECTS, "must name one project"),
  at: time,
  source: z.enum(SOURCES),
  session: name.nullable(),
  idempotency_key: z.string().max(256).nullable(),
  token: id.nullable().default(null),
};

const event = <Type extends string, Data extends z.ZodType>(type: Type, data: Data) =>
  z.object({ ...commonFields, type: z.literal(type), data });

export const LoggedEvent = z.discriminatedUnion("type", [
  event("record", record),
  event("settle", z.object({ nodes: z.array(z.object({ node: id, into: id.optional() })) })),
  event("worked", z.object({ lesson: id, fix: requiredText })),
  event("revise", revise),
  event("purged", z.record(z.string(), z.never())),
  event("prune", graphPart.extend({ part_of: id.optional() })),
  event("undo", z.object({ prune: id, only: graphPart.optional() })),
]);
export type LoggedEvent = z.output<typeof LoggedEvent>;
