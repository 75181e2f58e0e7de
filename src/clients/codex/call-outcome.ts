import type { CallOutcome } from "../../schemas/tool-call.js";
import {
  asNonBlank,
  contentText,
  exitOutcome,
  type JsonObject,
  joinStreams,
  objectOrEmpty,
  parseObject,
} from "../transcript.js";

const REJECTED = /^(?:(?:exec command|patch) rejected by user|rejected by user|user rejected MCP tool call)$/;
const REJECTED_COMMAND = /^\w+ failed[\s\S]*Rejected\(\\?"rejected by user\\?"\)/;
const MCP_DECLINED = /^user (?:rejected|cancelled)|blocked by/;

/** Failures that Codex reports with no exit code. */
const FAILURE_PATTERNS: readonly RegExp[] = [
  /^apply_patch verification failed/,
  /^failed to parse function arguments/,
  /^unsupported (?:custom tool )?call:/,
  /^(?:execution error: Io|failed in sandbox)/,
];

/** The lines that come before `Output:` in what a model is shown of a command. */
const HEADER = /^((?:(?:Command|Chunk ID|Wall time|Exit code|Process|Original token|Total output)\b.*\n)+)Output:\n?/;

/** A command that was still running when its call returned. A later `write_stdin` to `process` tells how it ended. */
export interface RunningCommand {
  process: string;
  output: string;
}

/** How a call ended, by the output that the model was shown. Most tools' outputs do not say whether they worked. */
export function outputOutcome(value: unknown): CallOutcome | RunningCommand | undefined {
  const text = contentText(objectOrEmpty(value).content ?? value);
  const rejection = userRejection(text);
  if (rejection) return rejection;
  if (FAILURE_PATTERNS.some((pattern) => pattern.test(text))) return { ok: false, output: text };

  const [prefix = "", header = ""] = HEADER.exec(text) ?? [];
  const output = text.slice(prefix.length);
  const process = /^Process running with session ID (\d+)/m.exec(header)?.[1];
  if (process) return { process, output };
  if (header) return exitOutcome(/^(?:Exit code:|Process exited with code) (-?\d+)/m.exec(header)?.[1], output);
  const structured = text.startsWith('{"output"') ? parseObject(text) : {};
  return exitOutcome(objectOrEmpty(structured.metadata).exit_code, contentText(structured.output));
}

/** From a `CommandExecution` item or an `exec_command_end` event. */
export function commandOutcome(item: JsonObject): CallOutcome | undefined {
  const output = asNonBlank(item.aggregated_output) ?? (joinStreams(item) || contentText(item.formatted_output));
  if (typeof item.rejectionReason === "string") return { ok: false, rejected: true, output: item.rejectionReason };
  if (item.status === "declined") return userRejection(output);
  return item.status === "in_progress" ? undefined : exitOutcome(item.exit_code, output);
}

/** From a `FileChange` item or a `patch_apply_end` event. */
export function patchOutcome(item: JsonObject): CallOutcome | undefined {
  if (item.status === "declined") return userRejection(joinStreams(item));
  const ok = item.success ?? (item.status ? item.status === "completed" : undefined);
  return typeof ok === "boolean" ? { ok, output: joinStreams(item) } : undefined;
}

/** From an MCP tool's result, or the error that came in its place. */
export function mcpOutcome(result: unknown, error: unknown): CallOutcome | undefined {
  const message = asNonBlank(error);
  if (message) return MCP_DECLINED.test(message) ? userRejection(message) : { ok: false, output: message };
  const { content, isError } = objectOrEmpty(result);
  return result ? { ok: isError !== true, output: contentText(content) } : undefined;
}

/** Nothing unless the text says that the user rejected the call. A policy or a hook may decline one too. */
function userRejection(text: string): CallOutcome | undefined {
  const isByUser = REJECTED.test(text.trim()) || REJECTED_COMMAND.test(text);
  return isByUser ? { ok: false, rejected: true, output: "" } : undefined;
}
