import type { CallOutcome, ToolCall } from "../../schemas/tool-call.js";
import {
  callInPayload,
  claudeStyleReply,
  type HookAdapter,
  resultEvent,
  type ShellTools,
  SYSTEM_SHELL,
  sessionInfoOf,
  startEventOf,
} from "../hook-adapter.js";
import { asNonBlank, contentText, exitOutcome, type JsonObject } from "../transcript.js";
import { editAsPatch } from "./edits.js";

// VS Code runs Copilot CLI's hooks and Claude Code's. Its own agent gives them the payloads that are read here, and
// takes one reply in Claude Code's format. A session that VS Code runs on Copilot CLI has that client's payloads.

const SHELL_TOOLS: ShellTools = new Map([["run_in_terminal", SYSTEM_SHELL]]);
/** The last line of a command that failed. One that worked has no such line. */
const EXIT_LINE = /(?:^|\n+)Command exited with code (-?\d+)\s*$/;
/** VS Code drops a needless `cd`, and says so before the output. */
const SIMPLIFIED =
  /^Note: The tool simplified the command to `[\s\S]*?is the output of running that command instead:\n/;
/** The command still runs, was changed by the user, or was never run. */
const NO_RESULT =
  /^(?:Note: (?:The user|The tool|The command|This terminal|Command)|Command is running|The user chose)/m;

/**
 * Claude Code's payloads have no time. Copilot CLI's have no call id, and name a transcript only for `Stop`; it also
 * sets a variable for its hooks.
 */
export function isFromVsCode(input: JsonObject): boolean {
  if (!("timestamp" in input) || "permission_mode" in input || process.env.COPILOT_PROJECT_DIR) return false;
  return "tool_use_id" in input || ("transcript_path" in input && input.hook_event_name !== "Stop");
}

export const adapter: HookAdapter = {
  read(input) {
    const sessionInfo = sessionInfoOf(input);
    const patch = editAsPatch(input);
    const call = patch ?? callInPayload(input, SHELL_TOOLS);
    switch (input.hook_event_name) {
      case "SessionStart":
      case "SubagentStart":
        return startEventOf(input);
      case "UserPromptSubmit": {
        const prompt = asNonBlank(input.prompt);
        return prompt ? { ...sessionInfo, prompt } : undefined;
      }
      case "PreToolUse":
        return call && { ...sessionInfo, call, canRewrite: !patch, canAsk: true };
      case "PostToolUse":
        return call && resultEvent(sessionInfo, call, outcomeOf(call, contentText(input.tool_response)));
      default:
        return undefined;
    }
  },
  write: (input, advice) => claudeStyleReply(input, advice, SHELL_TOOLS.has(input.tool_name)),
};

/** The event comes only for a tool that did not fail, which a terminal does not when its command does. */
function outcomeOf({ tool }: ToolCall, response: string): CallOutcome | undefined {
  if (tool !== SYSTEM_SHELL) return { ok: true, output: response };
  const text = response.replace(SIMPLIFIED, "");
  if (NO_RESULT.test(text)) return undefined;
  const exit = EXIT_LINE.exec(text);
  const output = text.slice(0, exit?.index).replace(/^\s*Command produced no output\s*$/, "");
  return exitOutcome(exit?.[1] ?? 0, output);
}
