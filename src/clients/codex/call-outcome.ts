import { type Ending, type Fields, fieldsIn, fieldsOf, integerOf, stringOf, textOf } from "../transcript.js";

const REJECTED = /^(?:(?:exec command|patch) rejected by user|rejected by user|user rejected MCP tool call)$/;
const REJECTED_COMMAND = /^\w+ failed[\s\S]*Rejected\(\\?"rejected by user\\?"\)/;

/** Failures that Codex reports with no exit code. */
const FAILED: readonly RegExp[] = [
  /^apply_patch verification failed/,
  /^failed to parse function arguments/,
  /^unsupported (?:custom tool )?call:/,
  /^(?:execution error: Io|failed in sandbox)/,
];

/** The lines that come before `Output:` in what a model is shown of a command. */
const HEADER = /^((?:(?:Command|Chunk ID|Wall time|Exit code|Process|Original token|Total output)\b.*\n)+)Output:\n?/;

/** A command that was still running when its call returned. A later `write_stdin` to `process` tells how it ended. */
export interface Running {
  process: string;
  output: string;
}

/** What the output that a model was shown says of its call. Most tools' outputs do not say whether they worked. */
export function outputEnding(value: unknown): Ending | Running | undefined {
  const text = textOf(fieldsOf(value).content ?? value);
  if (isRejection(text)) return { ok: false, rejected: true, output: "" };
  if (FAILED.some((pattern) => pattern.test(text))) return { ok: false, output: text };

  const [framing = "", header = ""] = HEADER.exec(text) ?? [];
  const output = text.slice(framing.length);
  const process = /^Process running with session ID (\d+)/m.exec(header)?.[1];
  if (process) return { process, output };
  if (header) return exited(/^(?:Exit code:|Process exited with code) (-?\d+)/m.exec(header)?.[1], output);
  const structured = text.startsWith('{"output"') ? fieldsIn(text) : {};
  return exited(fieldsOf(structured.metadata).exit_code, textOf(structured.output));
}

/** From a `CommandExecution` item or an `exec_command_end` event. */
export function commandEnding(item: Fields): Ending | undefined {
  const output = stringOf(item.aggregated_output) ?? (printed(item) || textOf(item.formatted_output));
  if (typeof item.refused === "string") return { ok: false, rejected: true, output: item.refused };
  // A policy declines commands too.
  if (item.status === "declined") return declined(output);
  return item.status === "in_progress" ? undefined : exited(item.exit_code, output);
}

/** From a `FileChange` item or a `patch_apply_end` event. */
export function patchEnding(item: Fields): Ending | undefined {
  if (item.status === "declined") return declined(printed(item));
  const ok = item.success ?? (item.status ? item.status === "completed" : undefined);
  return typeof ok === "boolean" ? { ok, output: printed(item) } : undefined;
}

/** From an MCP tool's result, or the error that came in its place. */
export function mcpEnding(result: unknown, error: unknown): Ending | undefined {
  const message = stringOf(error);
  if (message) return /^user (?:rejected|cancelled)|blocked by/.test(message) ? declined(message) : failed(message);
  const { content, isError } = fieldsOf(result);
  return result ? { ok: isError !== true, output: textOf(content) } : undefined;
}

function exited(code: unknown, output: string): Ending | undefined {
  const exit_code = integerOf(code);
  return exit_code === undefined ? undefined : { ok: exit_code === 0, exit_code, output };
}

function failed(output: string): Ending {
  return { ok: false, output };
}

function declined(reason: string): Ending | undefined {
  return isRejection(reason) ? { ok: false, rejected: true, output: "" } : undefined;
}

function isRejection(text: string): boolean {
  return REJECTED.test(text.trim()) || REJECTED_COMMAND.test(text);
}

function printed({ stdout, stderr }: Fields): string {
  return [stdout, stderr].flatMap((stream) => stringOf(stream) ?? []).join("\n");
}
