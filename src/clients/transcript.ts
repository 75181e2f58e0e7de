import { isJsonObject, parseJson } from "../runtime/json.js";
import type { CallOutcome, ToolResult } from "../schemas/tool-call.js";

// Clients change their records without notice, so each field is checked as it is read, and none is required.
// There is no zod here, because hooks load these readers on every tool call.

/** The parsed lines of a transcript, or of its tail. */
export type TranscriptRecords = AsyncIterable<unknown> | Iterable<unknown>;

/** A call that has ended, with what the transcript says of its session, folder and time. */
export interface PastCall extends ToolResult {
  session: string | undefined;
  cwd: string | undefined;
  /** A subagent's id. */
  agent?: string | undefined;
  /** Only a log of calls names its project. */
  project?: string | undefined;
  /** An ISO time. */
  at: string | undefined;
}

export const siteOfPastCall = ({ session, cwd, agent, at }: PastCall, project: string) => ({
  project,
  session,
  cwd,
  agent,
  at,
});

/** A JSON object whose values are still unchecked. */
export type JsonObject = Record<string, unknown>;

export function objectOrEmpty(value: unknown): JsonObject {
  return isJsonObject(value) ? value : {};
}

export function asNonBlank(value: unknown): string | undefined {
  return typeof value === "string" && value.trim() !== "" ? value : undefined;
}

export const asBoolean = (value: unknown): boolean | undefined => (typeof value === "boolean" ? value : undefined);

/** For a setting that turns something on: whether it is set to off. Nothing if it is not set. */
export const isSetToFalse = (value: unknown): boolean | undefined => (typeof value === "boolean" ? !value : undefined);

export function asInteger(value: unknown): number | undefined {
  const number = typeof value === "string" && /^-?\d+$/.test(value) ? Number(value) : value;
  return Number.isSafeInteger(number) ? (number as number) : undefined;
}

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+) ?(Z|[+-][\d:]+)?)?$/i;

/** A date or time as an ISO string. It is read as UTC unless it names a zone. */
export function asIsoTime(value: unknown): string | undefined {
  const [, day, clock = "00:00", zone = "Z"] = ISO_TIME.exec(asNonBlank(value)?.trim() ?? "") ?? [];
  const time = day ? Date.parse(`${day}T${clock}${zone}`) : Number.NaN;
  return Number.isNaN(time) ? undefined : new Date(time).toISOString();
}

/** The text of a content that is a string or a list of blocks. Images are left out. */
export function contentText(content: unknown): string {
  if (!Array.isArray(content)) return asNonBlank(content) ?? "";
  return content.flatMap((block) => asNonBlank(objectOrEmpty(block).text) ?? []).join("\n");
}

/** The object that a text holds as JSON, or an empty one. */
export function parseObject(json: unknown): JsonObject {
  return objectOrEmpty(typeof json === "string" ? parseJson(json) : json);
}

/** What a command printed, where a client keeps its two streams apart. */
export function joinStreams({ stdout, stderr }: JsonObject): string {
  return [stdout, stderr].flatMap((stream) => asNonBlank(stream) ?? []).join("\n");
}

/** How a command ended, by its exit code. Nothing if it has none. */
export function exitOutcome(code: unknown, output: string): CallOutcome | undefined {
  const exit_code = asInteger(code);
  return exit_code === undefined ? undefined : { ok: exit_code === 0, exit_code, output };
}
