import type { CallOutcome } from "../../schemas/tool-call.js";
import { asInteger, type JsonObject } from "../transcript.js";

/** These put a question or a plan to the user, whose "no" or feedback is an answer and not a mistake. */
export const isQuestionTool = (tool: string): boolean =>
  ["AskUserQuestion", "EnterPlanMode", "ExitPlanMode"].includes(tool);

/** Errors that say nothing about the call, since it never ran or was cut short. */
const NO_RESULT_PATTERNS: readonly RegExp[] = [
  // Interrupts, and calls that were cancelled because another of their batch failed.
  /^(?:Exit code \d+\n)?\[(?:Request interrupted|Tool call skipped)/,
  /^(?:Interrupted by user|The user doesn't want to take this action right now)/,
  /^(?:Sibling tool call errored|Cancelled: parallel tool call|Streaming fallback)/,
  // Permission rules, and prompts that nobody was there to answer.
  /^Permission (?:to (?:use|read|edit|write)\b[\s\S]*\bdenied|for this (?:action|tool use)\b)/,
  /^(?:Claude requested permissions|Tool permission (?:request|stream))/,
  /^This (?:\w+ )?command (?:requires|contains|uses|changes)\b[^\n]*\bapproval/,
  /^[^\n]* (?:was blocked|needs approval)\. (?:For security, Claude Code|The path is outside)/,
  /^File is (?:in a directory that is denied|covered by a \w+ deny rule)/,
  // Hooks. The reason that ours gives may come without any prefix from the client.
  /^(?:PreToolUse:\S+ hook|Hook PreToolUse:|\w+ operation blocked by hook|Blocked by hook|Execution stopped by)/,
  /^mistake-memory(?::| [a-z])(?! ?(?:command )?not found)/,
];

const REJECTED = /^The user doesn't want to proceed with this tool use/;
const USER_SAID = /^(?:The user doesn't want to|Permission for this tool use)[^\n]*?\bthe user said:\s*([\s\S]*)/i;
const CLIENT_NOTE = /\n\nNote: The user's next message[\s\S]*/;
const EXIT_CODE = /^Exit code (-?\d+)(?:\r?\n|$)/;

/** How a call ended, from the text that Claude Code gave its model as an error. Nothing if it is no result at all. */
export function errorOutcome(error: string, userFeedback?: string): CallOutcome | undefined {
  const text = withoutClientTags(error);
  const said = userFeedback ?? USER_SAID.exec(text)?.[1];
  if (said !== undefined || REJECTED.test(text))
    return { ok: false, rejected: true, output: (said ?? "").replace(CLIENT_NOTE, "").trim() };
  if (NO_RESULT_PATTERNS.some((pattern) => pattern.test(text))) return undefined;
  const exit = EXIT_CODE.exec(text);
  return exit
    ? { ok: false, exit_code: asInteger(exit[1]), output: text.slice(exit[0].length) }
    : { ok: false, output: text };
}

/** A command that went to the background, or was stopped, has not shown that it works. */
export const isUnfinished = (response: JsonObject): boolean =>
  !!response.backgroundTaskId || response.interrupted === true;

/** A tool's own output. A `<system-reminder>` after it is the client's, and holds what hooks said, our warnings too. */
export function withoutClientTags(text: string): string {
  const [own = ""] = text.split(/(?:^|\n)<system-reminder>/, 1);
  return own.replace(/^\s*<tool_use_error>|<\/tool_use_error>\s*$/g, "").trim();
}
