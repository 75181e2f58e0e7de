import { ignoringErrors } from "../runtime/ignoring-errors.js";
import type { ObserveRequest } from "../schemas/guard.js";
import type { ToolCall, ToolResult } from "../schemas/tool-call.js";
import { clip } from "../text/clip.js";
import { sanitize } from "../text/sanitize.js";
import type { CallSite } from "./call-site.js";
import { isShellTool } from "./parse-call.js";
import type { Call } from "./parsed-call.js";

// Calls come from a client as they are: of any length, and with secrets. Here they are cut and redacted for the guard.

export const MAX_CALL_LENGTH = 16_000;
/** Of a command that exits with 0, only so much is searched for an error behind a pipe. */
const MAX_SUCCESS_LENGTH = 4000;
const OUR_TOOLS =
  /mistake[-_]memory|(?:^|[_.:/])(?:record_mistake|recall_similar|graph_stats|record_success|revise_lesson|explore_graph)$/;

/**
 * The redacted head and tail of a text. A generous first cut keeps redaction quick, and the final cut comes after it,
 * so that no half of a secret is kept.
 */
function redactAndClip(text: string, length = MAX_CALL_LENGTH): string {
  return clip(sanitize(clip(text, length * 4)), length);
}

/** A call, cut and redacted. */
export function sanitizeCall({ tool, action }: ToolCall): Call {
  return {
    tool: sanitize(tool).slice(0, 200) || "tool",
    action: redactAndClip(action.length > MAX_CALL_LENGTH ? withoutBulk(action) : action),
  };
}

/** Whether the guard looks at a call. It ignores empty calls, and those to mistake-memory's own tools. */
export function isWatched({ tool, action }: ToolCall): boolean {
  return !OUR_TOOLS.test(tool) && action.trim() !== "";
}

/** A result, cut and redacted. Of a tool that is no shell and succeeded, the output is dropped. */
export function sanitizeResult(result: ToolResult): ToolResult {
  const { ok, exit_code, rejected, call_id } = result;
  const maxLength = ok ? MAX_SUCCESS_LENGTH : MAX_CALL_LENGTH;
  const output = !ok || isShellTool(result.tool) ? redactAndClip(result.output, maxLength) : "";
  return { ok, exit_code, rejected, call_id: call_id?.slice(-200), output, ...sanitizeCall(result) };
}

/** A user's prompt, cut and redacted for a recall. */
export const sanitizePrompt = (prompt: string): string => clip(sanitize(clip(prompt, MAX_CALL_LENGTH * 4)), 4000);

type CallMetadata = Omit<ObserveRequest, keyof ToolResult>;

/** A call site as it is sent to a server, or queued. */
export function sanitizeSite({ project, session, agent, machine, cwd, root }: CallSite) {
  return {
    project: sanitize(project),
    session,
    agent,
    machine: machine || undefined,
    cwd: cwd && sanitize(cwd),
    root: root && sanitize(root),
  };
}

/** Where and when a hook saw a call. */
export function reportedFrom(site: CallSite, at: number) {
  return { ...sanitizeSite(site), source: "hook", at: new Date(at).toISOString() } as const;
}

/** The request that `observe` takes for a raw result. Nothing for a call that is not watched. */
export function toObserveRequest(raw: ToolResult, about: CallMetadata): ObserveRequest | undefined {
  const result = sanitizeResult(raw);
  return isWatched({ tool: raw.tool, action: result.action }) ? Object.assign(result, about) : undefined;
}

/** What makes a call long is mostly the text that it writes. That is cut first, so that its commands and keys stay. */
const withoutBulk = (action: string): string =>
  action.startsWith('{"') ? withShortValues(action) : withShortHeredocs(action);

const shortenBulk = (text: string): string => clip(sanitize(clip(text, MAX_CALL_LENGTH)), 3000);

function withShortHeredocs(script: string): string {
  const kept: string[] = [];
  let heredoc: { end: string; lines: string[] } | undefined;
  for (const line of script.split("\n")) {
    if (heredoc && line.trim() !== heredoc.end) heredoc.lines.push(line);
    else if (heredoc) {
      kept.push(shortenBulk(heredoc.lines.join("\n")), line);
      heredoc = undefined;
    } else {
      kept.push(line);
      const end = /(?<!<)<<-? *['"\\]?([A-Za-z_]\w*)/.exec(line)?.[1];
      if (end) heredoc = { end, lines: [] };
    }
  }
  return [...kept, ...(heredoc?.lines ?? [])].join("\n");
}

/** Cuts the strings inside a JSON text, so that it still parses. */
function withShortValues(json: string): string {
  const shorten = (_: string, value: unknown): unknown => (typeof value === "string" ? shortenBulk(value) : value);
  return ignoringErrors(() => JSON.stringify(JSON.parse(json), shorten)) ?? json;
}
