import * as z from "zod";
import { type Input, name, provenanceFields, writeProjectField } from "./fields.js";
import { LessonBrief } from "./lesson.js";
import { SOURCES } from "./vocabulary.js";

export const PruneRequest = z.object({
  dry_run: z.boolean().optional().describe("Preview only"),
  min_frequency: z.int().min(0).optional().describe("Archive what was seen fewer times; default 2, after a week"),
  stale_days: z.number().min(0).optional().describe("Archive what was not seen for this long; default 60"),
  policy: name.optional().describe('A named policy; "strict" spares only pinned lessons'),
  undo: name.optional().describe("A prune_id to reverse"),
  limit: z.int().min(0).max(1000).optional().describe("How many of the lessons to list; default 10"),
  project: writeProjectField.describe("Default: the current one"),
  session: provenanceFields.session,
  source: provenanceFields.source,
});
export type PruneRequest = Input<typeof PruneRequest>;

const size = z.object({ nodes: z.number(), edges: z.number() });

export const PruneReply = z.object({
  status: z.enum(["pruned", "dry_run"]),
  project: z.string(),
  before: size,
  after: size,
  details: z.object({
    removed_weak_edges: z.number(),
    removed_stale_nodes: z.number(),
    removed_isolated_nodes: z.number(),
    archived_lessons: z.number(),
    restored_lessons: z.number(),
  }),
  lessons: z.array(LessonBrief).describe("The first few lessons that it archives or restores"),
  prune_id: z.string().nullable().describe("Null for a dry run"),
  undone: z.string().optional().describe("The prune that this call reversed"),
});
export type PruneReply = z.output<typeof PruneReply>;

const PastPrune = z.object({
  prune_id: z.string(),
  project: z.string(),
  at: z.string(),
  source: z.enum(SOURCES),
  lessons: z.number(),
  nodes: z.number(),
  edges: z.number(),
});

export const PrunesReply = z.object({
  prunes: z
    .array(PastPrune)
    .describe("The latest that can be undone, newest first, with how much of each is still archived"),
  policies: z.array(
    z.object({ name: z.string(), min_frequency: z.number().optional(), stale_days: z.number().optional() }),
  ),
});
export type PrunesReply = z.output<typeof PrunesReply>;
