import { type Ending, integerOf } from "../transcript.js";

/** Errors that say nothing about the call, since it never ran or was cut short. */
const NO_RESULT: readonly RegExp[] = [
  // Interrupts, and calls that fell with another of their batch.
  /^(?:Exit code \d+\n)?\[(?:Request interrupted|Tool call skipped)/,
  /^(?:Interrupted by user|The user doesn't want to take this action right now)/,
  /^(?:Sibling tool call errored|Cancelled: parallel tool call|Streaming fallback)/,
  // Permission rules, and prompts that nobody was there to answer.
  /^Permission (?:to (?:use|read|edit|write)\b[\s\S]*\bdenied|for this (?:action|tool use)\b)/,
  /^(?:Claude requested permissions|Tool permission (?:request|stream))/,
  /^This (?:\w+ )?command (?:requires|contains|uses|changes)\b[^\n]*\bapproval/,
  /^[^\n]* (?:was blocked|needs approval)\. (?:For security, Claude Code|The path is outside)/,
  /^File is (?:in a directory that is denied|covered by a \w+ deny rule)/,
  // Hooks. Ours may come with no frame around its reason.
  /^(?:PreToolUse:\S+ hook|Hook PreToolUse:|\w+ operation blocked by hook|Blocked by hook|Execution stopped by)/,
  /^mistake-memory(?::| [a-z])(?! ?(?:command )?not found)/,
];

const REJECTED = /^The user doesn't want to proceed with this tool use/;
const USER_SAID = /^(?:The user doesn't want to|Permission for this tool use)[^\n]*?\bthe user said:\s*([\s\S]*)/i;
const EXIT_CODE = /^Exit code (-?\d+)(?:\r?\n|$)/;

/** How a call ended, from the text that Claude Code gave its model as an error. Nothing if it is no result at all. */
export function claudeError(framed: string, userFeedback?: string): Ending | undefined {
  const text = unframed(framed);
  const said = userFeedback ?? USER_SAID.exec(text)?.[1];
  if (said !== undefined || REJECTED.test(text)) return { ok: false, rejected: true, output: withoutNote(said ?? "") };
  if (NO_RESULT.some((pattern) => pattern.test(text))) return undefined;
  const exit = EXIT_CODE.exec(text);
  return exit
    ? { ok: false, exit_code: integerOf(exit[1]), output: text.slice(exit[0].length) }
    : { ok: false, output: text };
}

/** Reminders are the client's words to its model, and hold what hooks said, our own warnings among it. */
export function unframed(text: string): string {
  const [own = ""] = text.split(/(?:^|\n)<system-reminder>/, 1);
  return own.replace(/^\s*<tool_use_error>|<\/tool_use_error>\s*$/g, "").trim();
}

function withoutNote(said: string): string {
  return said.replace(/\n\nNote: The user's next message[\s\S]*/, "").trim();
}
