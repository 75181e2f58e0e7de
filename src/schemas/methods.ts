import * as z from "zod";
import { MemoryError } from "../runtime/errors.js";
import { BriefingReply, BriefingRequest } from "./briefing.js";
import { DenialsReply, DenialsRequest } from "./denials.js";
import { BrowseReply, BrowseRequest, ExploreReply, ExploreRequest } from "./explore.js";
import { GraphReply, GraphRequest } from "./graph.js";
import { BlockedRequest, CheckReply, CheckRequest, ObserveReply, ObserveRequest } from "./guard.js";
import {
  FindReply,
  FindRequest,
  ImportedEntriesReply,
  ImportedEntriesRequest,
  UpdateEntryRequest,
  UpdateExportedRequest,
  UpdateReply,
} from "./import-updates.js";
import { parseArguments } from "./parse.js";
import { ResolveProjectRequest } from "./project-name.js";
import { PruneReply, PruneRequest, PrunesReply } from "./prune.js";
import { PurgeReply, PurgeRequest, parsePurge } from "./purge.js";
import { RecallReply, RecallRequest } from "./recall.js";
import {
  ImportedEvents,
  ImportedEventsReply,
  ImportedRecord,
  RecordReply,
  RecordRequest,
  SuccessRequest,
} from "./record.js";
import { RenameReply, RenameRequest } from "./rename.js";
import { PreviewMergeReply, PreviewMergeRequest, ReviseReply, ReviseRequest } from "./revise.js";
import { MuteReply, MuteRequest, RulesReply, RulesRequest, ShareableReply, ShareableRequest } from "./rules.js";
import {
  ProjectScope,
  ProjectsReply,
  ProjectsRequest,
  StatsReply,
  StatsRequest,
  TimelineReply,
  TimelineRequest,
} from "./stats.js";
import { ToolMistakesReply, ToolMistakesRequest } from "./tool-mistakes.js";
import type { Role } from "./vocabulary.js";
import { CheckoutRulesReply, CuesReply, CuesRequest, TryWhenReply, TryWhenRequest } from "./watched.js";

export interface MethodSpec<Input extends z.ZodType = z.ZodType, Output extends z.ZodType = z.ZodType> {
  /** The lowest role that may call it. */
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
): MethodSpec<Input, Output> => ({ role, input, output, summary });

// Everything that can be asked of a memory. The /api routes, their role checks and OpenAPI document, the remote
// client and the library's methods all follow from these rows. What a method does is in memory/local.ts.

/** The methods that the library has too, each declared in its `Memory` interface. */
export const LIBRARY_METHODS = {
  recall: method("read", RecallRequest, RecallReply, "The lessons that fit an action, an error or a task"),
  stats: method("read", StatsRequest, StatsReply, "What repeats, what is used and what never is; counts and health"),
  explore: method("read", ExploreRequest, ExploreReply, "One page of a view of the lessons"),
  check: method("read", CheckRequest, CheckReply, "Whether a tool call is about to repeat a mistake"),
  projects: method("read", ProjectsRequest, ProjectsReply, "The projects, and who the caller is"),
  briefing: method("read", BriefingRequest, BriefingReply, "The lessons for a task, and those likeliest to come up"),
  recordMistake: method("write", RecordRequest, RecordReply, "Store a mistake"),
  recordSuccess: method("write", SuccessRequest, RecordReply, "Store something that worked"),
  recordMany: method("write", z.array(RecordRequest), z.array(RecordReply), "Store several mistakes, all or none"),
  observe: method("write", ObserveRequest, ObserveReply, "Learn from a tool call that has run"),
  revise: method("write", ReviseRequest, ReviseReply, "Correct, rate, merge, split, link, forget or restore a lesson"),
  prune: method("admin", PruneRequest, PruneReply, "Archive what is rare or stale, or undo that"),
  purge: method("admin", PurgeRequest, PurgeReply, "Delete for good"),
  renameProject: method("admin", RenameRequest, RenameReply, "Rename a project, or merge it into another"),
};

/** Those, and the ones that are there for the commands, the MCP server and the dashboard. */
export const METHODS = {
  ...LIBRARY_METHODS,
  toolMistakes: method(
    "read",
    ToolMistakesRequest,
    ToolMistakesReply,
    "The kinds of wrong call that some tools have had",
  ),
  search: method("read", RecallRequest, RecallReply, "As recall, for a person: what it finds does not count as used"),
  resolveProject: method(
    "read",
    ResolveProjectRequest,
    z.object({ project: z.string() }),
    "The project that a short name, a path or a URL stands for",
  ),
  find: method("read", FindRequest, FindReply, "The lesson with these very wordings, for an import"),
  browse: method("read", BrowseRequest, BrowseReply, "A sorted page of the lessons, and how many there are"),
  timeline: method("read", TimelineRequest, TimelineReply, "New mistakes and repeats over time"),
  graph: method("read", GraphRequest, GraphReply, "The nodes and edges of the strongest themes, or around a lesson"),
  prunes: method("read", ProjectScope, PrunesReply, "The prunes that can be undone, and the policies"),
  rules: method("read", RulesRequest, RulesReply, "The rules that lessons state, and the track record of every rule"),
  checkoutRules: method("read", RulesRequest, CheckoutRulesReply, "Also the rules of instruction files on the server"),
  cues: method("read", CuesRequest, CuesReply, "The known mistakes that the guard denies or warns of"),
  denials: method(
    "read",
    DenialsRequest,
    DenialsReply,
    "The latest denials, repairs and overrides, with their reasons",
  ),
  tryWhen: method("read", TryWhenRequest, TryWhenReply, "What a lesson would stop if it had this `when`"),
  previewMerge: method(
    "read",
    PreviewMergeRequest,
    PreviewMergeReply,
    "What a merge would give, and what it would touch",
  ),
  shareable: method("read", ShareableRequest, ShareableReply, "The lessons that are fit for a project's AGENTS.md"),
  importRecords: method(
    "write",
    z.array(ImportedRecord),
    z.array(RecordReply),
    "Store records of either kind, all or none",
  ),
  importedEntries: method("read", ImportedEntriesRequest, ImportedEntriesReply, "A page of what files have brought in"),
  updateEntry: method("write", UpdateEntryRequest, UpdateReply, "Reword a lesson as its entry in a file now reads"),
  updateExported: method("write", UpdateExportedRequest, UpdateReply, "Take in what was typed into an export"),
  noteBlocked: method(
    "write",
    BlockedRequest,
    z.object({ reasons: z.int() }),
    "Count and list a call that the caller refused to run",
  ),
  muteRules: method("write", MuteRequest, MuteReply, "Switch rules or cues off in a project, or on again"),
  importEvents: method("admin", ImportedEvents, ImportedEventsReply, "Add events of an exported log"),
};

export type Method = keyof typeof METHODS;
export type Reply<Name extends Method> = z.output<(typeof METHODS)[Name]["output"]>;

/** Calls a method with a request as the caller gave it, which it first validates and redacts. */
export type CallMethod = <Name extends Method>(method: Name, request?: unknown) => Promise<Reply<Name>>;

/** A method's request, validated and redacted. */
export type ParsedRequest<Name extends Method> = z.output<(typeof METHODS)[Name]["input"]>;

/** Calls a method with a request that is already validated and redacted. */
export type SendParsedRequest = <Name extends Method>(
  method: Name,
  request: ParsedRequest<Name>,
) => Promise<Reply<Name>>;

export function parseRequest<Name extends Method>(method: Name, given: unknown): ParsedRequest<Name> {
  const input: z.ZodType = METHODS[method].input;
  if (method === "purge") return parsePurge(given) as ParsedRequest<Name>;
  if (!(input instanceof z.ZodArray)) return parseArguments(input as z.ZodObject, given) as ParsedRequest<Name>;
  if (!Array.isArray(given))
    throw new MemoryError("invalid_argument", `${method} takes a list of {action, feedback} objects.`);
  return given.map((each, at) =>
    parseArguments(input.element as z.ZodObject, each, { label: (field) => `"${field}" of the record at index ${at}` }),
  ) as ParsedRequest<Name>;
}
