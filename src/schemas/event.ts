import * as z from "zod";
import { sanitize, sanitizeJson } from "../text/sanitize.js";
import { MAX_FIELD_BYTES } from "./limits.js";
import { ALL_PROJECTS, CHANGES, EDITABLE_TEXTS, KINDS, RELATIONS, SEVERITIES, SOURCES } from "./vocabulary.js";
import { StoredWhen } from "./when.js";

// This is the stored format, and the types in store/event.ts follow from it. An event holds every id and every decision
// (such as which node a text merged into), so that replaying it always gives the same result, with no model.
// Only an event from outside the store, as in an exported log, is parsed. Its texts are sanitized; nothing else changes.

const id = z.string().regex(/^\w[\w-]{0,63}$/, "must be an id of up to 64 letters and digits");
const ids = z.array(id);
const fingerprint = z.string().regex(/^[\w+/=-]{1,128}$/, "must be a fingerprint");
/** Milliseconds since 1970, within the range of a `Date`. */
const time = z.number().min(-8.64e15).max(8.64e15);

// Redaction can lengthen a text, so a stored one may be longer than a request allows.
const text = z
  .string()
  .max(4 * MAX_FIELD_BYTES)
  .transform(sanitize);
const requiredText = text.refine((value) => value !== "", "must not be empty");
const name = z.string().max(1024).transform(sanitize);
const tags = z.array(name).max(32);

const placement = z.object({
  fingerprint,
  node: id,
  /** The node was made while no embedding model was available, so it may still merge into another. */
  pending: z.literal(true).optional(),
});

const record = z.object({
  kind: z.enum(KINDS),
  lesson: id,
  situation: text.optional(),
  /** Either may be empty in a record that has a fix; see `wordingText` in lessons/texts.ts. */
  action: text,
  feedback: text,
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
  /** For a record that sums up several occurrences: how many, and when the first was. */
  count: z.int().min(1).max(1e9).optional(),
  first_at: time.optional(),
  /** The mistake that a success solves. */
  solves: id.optional(),
  /** Lessons of the other kind with the same action. */
  conflicts: ids.optional(),
  /** Lessons that were recorded or confirmed just before it in its session. */
  near: ids.optional(),
  /** Earlier ids of its lesson, which merges replaced. `purge` notes them here when it removes those merges' events. */
  formerly: ids.optional(),
  /** It is also searched as a whole and by its sentences; see lessons/passages.ts. */
  passages: z.literal(true).optional(),
  /** It repeats its lesson in other words, so that lesson keeps the words that it is shown in, and its best fix. */
  keeps: z.literal(true).optional(),
  placed: z.object({ action: placement, feedback: placement, outcome: placement.optional() }),
});

const wordingMove = z.object({
  from: id,
  to: id,
  fingerprints: z.array(fingerprint).optional(),
  /** It undoes a move of a merge. Logs of formats 1 to 3 do not say so, and replay as they did. */
  undo: z.literal(true).optional(),
});

const revise = z.object({
  lesson: id,
  change: z.enum(CHANGES),
  /** An edit's new wordings. An empty one takes the text away. */
  situation: text.optional(),
  action: text.optional(),
  feedback: text.optional(),
  outcome: text.optional(),
  fix: text.optional(),
  severity: z.enum(SEVERITIES).optional(),
  tags: tags.optional(),
  /** It replaces every `when` of the lesson. Null leaves none. */
  when: StoredWhen.nullable().optional(),
  reason: text.optional(),
  /** As a record's `passages`, for the lesson as this change leaves it. */
  passages: z.literal(true).optional(),
  /** The other lesson of a merge, a link or an unlink. */
  other: id.optional(),
  relation: z.enum(RELATIONS).optional(),
  /** What a merge or a split does to the graph. */
  moves: z.array(wordingMove).optional(),
  /** What a merge's lesson said before it, and goes on saying: for each part, the id of the event that has its text. */
  kept: z.partialRecord(z.enum(["record", "fix", ...EDITABLE_TEXTS]), id).optional(),
  /** With `wrong`: it takes the mark back. */
  undo: z.literal(true).optional(),
  /** As a record's `near`. */
  near: ids.optional(),
});

const graphPart = z.object({ lessons: ids, nodes: ids, edges: z.array(z.tuple([id, id])) });

const project = name.refine((value) => value !== "" && value !== ALL_PROJECTS, "must name one project");

const commonFields = {
  id,
  project,
  at: time,
  source: z.enum(SOURCES),
  session: name.nullable(),
  idempotency_key: z.string().max(256).nullable(),
  /** The id of the token that wrote it, on a server that has tokens. */
  token: id.nullable().default(null),
  /** The names that its project had before each rename since, oldest first. */
  moved_from: z.array(project).optional(),
};

const event = <Type extends string, Data extends z.ZodType>(type: Type, data: Data) =>
  z.object({ ...commonFields, type: z.literal(type), data });

export const LoggedEvent = z.discriminatedUnion("type", [
  event(
    "record",
    record.refine(
      ({ action, feedback, fix }) => (action && feedback) || fix,
      "needs an action and a feedback, or a fix",
    ),
  ),
  // What became of pending nodes once they were embedded, or of a renamed project's nodes in the project that it joined:
  // each merged `into` another, or stays separate.
  event("settle", z.object({ nodes: z.array(z.object({ node: id, into: id.optional() })) })),
  // The guard saw a call succeed that is, or now becomes, a fix of a lesson.
  event("worked", z.object({ lesson: id, fix: requiredText })),
  event("revise", revise),
  // What is left of an event that was purged: its id, and digests of what it held (lessons/purge/tombstones.ts), so
  // that an import does not bring its text back.
  // Its row in a store may also hold `moved_from`.
  event(
    "purged",
    z.strictObject({
      moved_from: commonFields.moved_from,
      digests: z.array(fingerprint).optional(),
      purged_at: time.optional(),
      /** The purge removed the project's recent denials. */
      denials: z.literal(true).optional(),
    }),
  ),
  // A large prune takes many events. In the later ones `part_of` is the id of the first, which goes into `archived_by`.
  event("prune", graphPart.extend({ part_of: id.optional() })),
  // A large undo takes many events. Each but the last restores `only` a part.
  event("undo", z.object({ prune: id, only: graphPart.optional() })),
  // The project `from` became this one, or part of it. Its earlier events were moved here, and say so in `moved_from`.
  event("rename", z.object({ from: project })),
  // Someone switched rules or cues off in this project, or on again.
  event("mute", z.object({ ids: z.array(z.string().regex(/^[\w-]{1,32}$/)), muted: z.boolean() })),
]);
export type LoggedEvent = z.output<typeof LoggedEvent>;
