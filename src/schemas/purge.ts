import * as z from "zod";
import { MemoryError } from "../runtime/errors.js";
import { type Input, name } from "./fields.js";
import { LessonBrief } from "./lesson.js";
import { parseArguments } from "./parse.js";
import { ALL_PROJECTS, SOURCES } from "./vocabulary.js";

export const PurgeRequest = z.object({
  id: name.optional().describe("A lesson"),
  session: name.optional().describe("All that came from this session"),
  source: z.enum(SOURCES).optional().describe("All that came from this source"),
  token_id: name.optional().describe("All that was written with this token"),
  archived_days: z.number().min(0).optional().describe("Lessons that have been archived for this many days"),
  project: name
    .optional()
    .describe("Alone, that whole project; with another selector, only there. Default: every project"),
  dry_run: z.boolean().optional().describe("Preview only"),
});
export type PurgeRequest = Input<typeof PurgeRequest>;
export type PurgeSelectors = z.output<typeof PurgeRequest>;

const SELECTORS = ["id", "session", "source", "token_id", "archived_days"] as const;

export const isWholeProject = (request: PurgeSelectors): boolean =>
  SELECTORS.every((field) => request[field] === undefined);

/** Stricter than any other request: ignoring a misspelled or empty selector would delete more than was meant. */
export function parsePurge(input: unknown): PurgeSelectors {
  const request = parseArguments(PurgeRequest, input);
  const refuse = (message: string): never => {
    throw new MemoryError("invalid_argument", `${message} Nothing was purged.`);
  };
  for (const [field, value] of Object.entries(input ?? {})) {
    if (!Object.hasOwn(PurgeRequest.shape, field) && value !== undefined)
      refuse(`purge takes only ${Object.keys(PurgeRequest.shape).join(", ")}; leave the other arguments out.`);
    const needsValue =
      value !== undefined || (isWholeProject(request) && field !== "dry_run" && field in PurgeRequest.shape);
    if (needsValue && request[field as keyof PurgeSelectors] === undefined)
      refuse(`"${field}" is empty: give it a value, or leave it out.`);
  }
  if (isWholeProject(request) && (request.project ?? ALL_PROJECTS) === ALL_PROJECTS)
    refuse("Say what to purge: a lesson's id, one project, archived_days, a session, a source or a token_id.");
  return request;
}

export const PurgeReply = z.object({
  status: z.enum(["purged", "dry_run"]),
  projects: z.array(z.string()).describe("The projects that lose something"),
  details: z.object({
    events: z.number(),
    lessons: z.number().describe("Lessons that are deleted"),
    changed_lessons: z.number().describe("Lessons that lose some of their events, and stay"),
    guard_records: z.number().describe("Cues and notes in the guard's working state"),
  }),
  lessons: z.array(LessonBrief).describe("In a dry run, the first few lessons that would be deleted"),
  backups: z.array(z.string()).describe("Backups of this store that still hold some of it"),
  wiped: z.boolean().describe("It is wiped from the store's tables and indexes; on SQLite, from all its files"),
  warning: z.string().optional().describe("Why a trace is left, and what to do"),
});
export type PurgeReply = z.output<typeof PurgeReply>;
