import * as z from "zod";
import { asOf, type Input, name, readProjectField, tags, time, timeOrEndOfDay } from "./fields.js";
import { Lesson, LessonBrief } from "./lesson.js";
import { KINDS, NODE_TYPES, RELATIONS, SEVERITIES, SOURCES, STATUSES } from "./vocabulary.js";

const VIEWS = ["list", "lesson", "neighbors", "path", "lineage", "related", "themes"] as const;

/** What can join two lessons: a link, or a node that they share. */
const JOINS = [...RELATIONS, "same_action", "same_feedback", "same_outcome"] as const;
export type ConnectionKind = (typeof JOINS)[number];

const Direction = z.enum(["out", "in", "both"]);
export type Direction = z.output<typeof Direction>;

export const ExploreRequest = z.object({
  view: z.enum(VIEWS),
  id: name.optional().describe("A lesson's id"),
  other_id: name.optional().describe("Where a path ends"),
  depth: z.int().min(1).optional().describe("Most steps to take"),
  status: z.enum(STATUSES).optional(),
  since: time.describe("ISO time: only lessons seen since"),
  as_of: asOf,
  limit: z.int().min(1).optional().describe("Default 20"),
  cursor: z.string().max(512).optional().describe("The last reply's next_cursor"),
  project: readProjectField,
  until: timeOrEndOfDay.describe("ISO time: only lessons seen by then"),
  kind: z.enum(KINDS).optional(),
  min_severity: z.enum(SEVERITIES).optional(),
  tags: tags.describe("Only lessons with one of these"),
  session: name.optional().describe("Only lessons recorded or revised in this agent session"),
  token_id: name.optional().describe("Only lessons recorded or revised with this token"),
  relation: z.enum(JOINS).optional().describe("Follow only this"),
  direction: Direction.optional().describe("out follows links as they point, in against them"),
  duplicates: z.boolean().optional().describe("List pairs of lessons that may mean the same"),
  whole: z.boolean().optional().describe("Of a lesson: its texts uncut, and which wordings were merged in"),
  newest_first: z.boolean().optional().describe("Of a lesson: the order of its history"),
});
export type ExploreRequest = Input<typeof ExploreRequest>;
export type ParsedExploreRequest = z.output<typeof ExploreRequest>;

/** The step by which a walk through the graph reached a lesson. */
const WalkStep = z.object({ from: z.string(), relation: z.enum(JOINS), direction: Direction });
export type WalkStep = z.output<typeof WalkStep>;

export const ExploredLesson = Lesson.extend({
  depth: z.number().optional(),
  via: WalkStep.optional(),
  score: z.number().optional(),
});
export type ExploredLesson = z.output<typeof ExploredLesson>;

const usage = { frequency: z.number(), last_seen: z.string(), archived: z.boolean() };

const ShownFix = z.object({
  text: z.string(),
  source: z.enum(SOURCES),
  at: z.string(),
  worked: z.number(),
  status: z.enum(["current", "other", "unconfirmed", "wrong"]),
});

const ShownEvent = z.object({
  id: z.string(),
  type: z.string(),
  at: z.string(),
  source: z.enum(SOURCES),
  session: z.string().nullable(),
  token_id: z.string().optional(),
  data: z.record(z.string(), z.unknown()),
});
export type ShownEvent = z.output<typeof ShownEvent>;

const Theme = z.object({
  id: z.string().describe("Its central lesson"),
  name: z.string(),
  size: z.number(),
  frequency: z.number(),
  component: z.number(),
  component_size: z.number(),
  members: z.array(LessonBrief),
});

export const ExploreReply = z.object({
  view: z.enum(VIEWS),
  notice: z.string().optional(),
  lessons: z.array(ExploredLesson).optional().describe("Every view but `lesson`"),
  total: z.number().optional().describe("How many there are on all pages"),
  lesson: Lesson.extend({
    strength: z.number(),
    first_seen: z.string(),
    expires_at: z.string().nullable(),
    helpful: z.number(),
    wrong: z.number(),
  }).optional(),
  nodes: z
    .array(z.object({ id: z.string(), type: z.enum(NODE_TYPES), text: z.string(), first_seen: z.string(), ...usage }))
    .optional(),
  edges: z
    .array(z.object({ from: z.string(), to: z.string(), weight: z.number(), created_at: z.string(), ...usage }))
    .optional(),
  wordings: z
    .array(
      z.object({ type: z.enum(NODE_TYPES), text: z.string(), frequency: z.number(), merged: z.boolean().optional() }),
    )
    .optional(),
  fixes: z.array(ShownFix).optional(),
  links: z
    .array(LessonBrief.extend({ relation: z.enum(RELATIONS), direction: Direction, strength: z.number() }))
    .optional(),
  events: z.array(ShownEvent).optional(),
  found: z.boolean().optional().describe("`path`: whether there is one"),
  root_causes: z.array(LessonBrief).optional().describe("`lineage`: the causes that have no cause"),
  cycle: z.boolean().optional().describe("`lineage`: some of the causes form a circle"),
  themes: z.array(Theme).optional(),
  components: z.number().optional().describe("`themes`: how many groups of lessons have nothing between them"),
  duplicates: z.array(z.object({ id: z.string(), other_id: z.string(), similarity: z.number() })).optional(),
  degraded_reason: z.string().optional(),
  truncated: z.boolean().optional().describe("The search met its bound, so there may be more than the pages hold"),
  next_cursor: z.string().nullable().describe("Null on the last page"),
});
export type ExploreReply = z.output<typeof ExploreReply>;

export const BrowseRequest = ExploreRequest.pick({
  project: true,
  status: true,
  kind: true,
  min_severity: true,
  tags: true,
  session: true,
}).extend({
  words: z.string().max(16_000).optional().describe("Only lessons that have a word starting with each of these"),
  pinned: z.boolean().optional().describe("Only pinned lessons"),
  came_back: z.boolean().optional().describe("Only mistakes that regressed, or are open and recurred after a fix"),
  stayed_fixed: z.boolean().optional().describe("Only mistakes that have not recurred since their fix or resolution"),
  sort: z.enum(["last_seen", "frequency", "first_seen"]).default("last_seen").describe("Highest or latest first"),
  offset: z.int().min(0).default(0).describe("How many to pass over"),
  limit: z.int().min(1).max(200).default(20),
});

export const BrowseReply = z.object({
  lessons: z.array(Lesson),
  total: z.number().describe("How many pass the filters"),
});
export type BrowseReply = z.output<typeof BrowseReply>;
