import * as z from "zod";
import { asOf, type Input, readProjectField, timeOrEndOfDay } from "./fields.js";
import { LessonBrief } from "./lesson.js";
import { ROLES } from "./vocabulary.js";

export const StatsRequest = z.object({ as_of: asOf, project: readProjectField });
export type StatsRequest = Input<typeof StatsRequest>;

const counts = z.record(z.string(), z.number());

const Usage = z.object({
  used: z.number().describe("Lessons that recall has returned, or the guard has warned of"),
  unused: z.number().describe("The rest, but for rules"),
  most_used: z.array(LessonBrief.extend({ uses: z.number(), last_used: z.string() })),
  never_used: z.array(LessonBrief).describe("Those seen longest ago"),
});
export type Usage = z.output<typeof Usage>;

export const StatsReply = z.object({
  project: z.string(),
  most_repeated: z.array(LessonBrief.extend({ fix: z.string().nullable().optional() })),
  rising: z
    .array(LessonBrief.extend({ recent: z.number(), previous: z.number() }))
    .describe("Mistakes seen more often in the last 7 days than in the 7 before"),
  usage: Usage.optional().describe("Absent with as_of"),
  nodes: z.number(),
  edges: z.number(),
  lessons: z.number(),
  by_type: counts,
  by_status: counts,
  by_severity: counts,
  by_kind: counts,
  tags: z.number(),
  by_tag: counts.describe("Lessons with each of the commonest tags"),
  sessions: z.number(),
  by_session: counts.describe("Records made in each of the busiest sessions"),
  guard: counts.describe(
    "Calls observed; warnings, and how those calls ended; denials, and how many were overridden or led to a changed call",
  ),
  health: z.object({
    format: z.number(),
    bytes: z.number().describe("Of the store; with a token, of the tenant's log"),
    events: z.number(),
    pending: z.number().describe("Wordings that wait for the model"),
    embedder: z.string().nullable().describe("The model that made the stored vectors"),
    vector_search: z.string(),
  }),
});
export type StatsReply = z.output<typeof StatsReply>;

export const TimelineRequest = z.object({
  project: readProjectField,
  until: timeOrEndOfDay.describe("ISO time: where the last step ends; default: now"),
  steps: z.int().min(1).max(400).default(30),
  step_hours: z.int().min(1).max(8784).default(24),
});

const TimelineStep = z.object({
  from: z.string(),
  new: z.number().describe("Mistakes made for the first time"),
  repeats: z.number().describe("Mistakes made again"),
});

export const TimelineReply = z.object({
  steps: z.array(TimelineStep).describe("Oldest first"),
});
export type TimelineReply = z.output<typeof TimelineReply>;

export const ProjectScope = z.object({ project: readProjectField });

export const ProjectsRequest = z.object({});

export const ProjectsReply = z.object({
  projects: z
    .array(z.object({ name: z.string(), lessons: z.number(), last_seen: z.string() }))
    .describe("Each project that has a lesson, the latest seen first. `lessons` leaves out the archived"),
  current: z.string().nullable().describe("The project of a call that names none; null outside a repository"),
  tenant: z.string(),
  role: z.enum(ROLES).describe("The caller's; admin where there are no tokens"),
});
export type ProjectsReply = z.output<typeof ProjectsReply>;
