import * as z from "zod";
import type { Role } from "../vocabulary.js";
import { BrowseReply, BrowseRequest } from "./browse.js";
import { FindReply, FindRequest, ImportedEvents, ImportedEventsReply, ImportedRecord } from "./exchange.js";
import { ExploreReply, ExploreRequest } from "./explore.js";
import { callSite } from "./fields.js";
import { GraphReply, GraphRequest } from "./graph.js";
import { CheckReply, CheckRequest, ObserveReply, ObserveRequest } from "./guard.js";
import { Lesson } from "./lesson.js";
import { ProjectScope, ProjectsReply, ProjectsRequest } from "./projects.js";
import { PruneReply, PruneRequest } from "./prune.js";
import { PrunesReply, PrunesRequest } from "./prunes.js";
import { PurgeReply, PurgeRequest } from "./purge.js";
import { RecallReply, RecallRequest } from "./recall.js";
import { RecordReply, RecordRequest, SuccessRequest } from "./record.js";
import { ReviseReply, ReviseRequest } from "./revise.js";
import { MuteReply, MuteRequest, RulesReply, RulesRequest, ShareableReply, ShareableRequest } from "./rules.js";
import { StatsReply, StatsRequest } from "./stats.js";
import { TimelineReply, TimelineRequest } from "./timeline.js";

export interface Signature<Input extends z.ZodType = z.ZodType, Output extends z.ZodType = z.ZodType> {
  /** The least role that may call it. */
  role: Role;
  input: Input;
  output: Output;
  summary: string;
}

const method = <Input extends z.ZodType, Output extends z.ZodType>(
  role: Role,
  input: Input,
  output: Output,
  summary: string,
): Signature<Input, Output> => ({ role, input, output, summary });

/** All that can be asked of a memory. The /api routes, their OpenAPI document and their client follow from this table. */
export const METHODS = {
  recall: method("read", RecallRequest, RecallReply, "The lessons that fit an action, an error or a task"),
  stats: method("read", StatsRequest, StatsReply, "Counts, the most repeated lessons, and the guard's record"),
  explore: method("read", ExploreRequest, ExploreReply, "One page of a view of the lessons"),
  check: method("read", CheckRequest, CheckReply, "Whether a tool call is about to repeat a mistake"),
  projects: method("read", ProjectsRequest, ProjectsReply, "The projects, and who the caller is"),
  briefing: method(
    "read",
    ProjectScope.extend({ machine: callSite.machine }),
    z.object({ lessons: z.array(Lesson) }),
    "The open mistakes that are likeliest to come up",
  ),
  find: method("read", FindRequest, FindReply, "The lesson with these very wordings, for an import"),
  browse: method("read", BrowseRequest, BrowseReply, "A sorted page of the lessons, and how many there are"),
  timeline: method("read", TimelineRequest, TimelineReply, "New mistakes and repeats over time"),
  graph: method("read", GraphRequest, GraphReply, "The nodes and edges of the strongest themes, or around a lesson"),
  prunes: method("read", PrunesRequest, PrunesReply, "The prunes that can be undone, and the policies"),
  rules: method("read", RulesRequest, RulesReply, "The rules that lessons state, and the track record of every rule"),
  shareable: method("read", ShareableRequest, ShareableReply, "The lessons that are fit for a project's AGENTS.md"),
  recordMistake: method("write", RecordRequest, RecordReply, "Store a mistake"),
  recordSuccess: method("write", SuccessRequest, RecordReply, "Store something that worked"),
  recordMany: method("write", z.array(RecordRequest), z.array(RecordReply), "Store several mistakes, all or none"),
  importRecords: method(
    "write",
    z.array(ImportedRecord),
    z.array(RecordReply),
    "Store records of either kind, all or none",
  ),
  observe: method("write", ObserveRequest, ObserveReply, "Learn from a tool call that has run"),
  revise: method("write", ReviseRequest, ReviseReply, "Correct, rate, merge, split, link, forget or restore a lesson"),
  muteRules: method("write", MuteRequest, MuteReply, "Switch rules off in a project, or on again"),
  prune: method("admin", PruneRequest, PruneReply, "Archive what is rare or stale, or undo that"),
  purge: method("admin", PurgeRequest, PurgeReply, "Delete for good"),
  importEvents: method("admin", ImportedEvents, ImportedEventsReply, "Add events of an exported log"),
};

export type Method = keyof typeof METHODS;
export type Reply<Name extends Method> = z.output<(typeof METHODS)[Name]["output"]>;

/** Makes one call. The request is unchecked until then. */
export type Call = <Name extends Method>(method: Name, request?: unknown) => Promise<Reply<Name>>;
