import type { ToolCall, ToolResult } from "../../schemas/tool-call.js";
import type { Adapter } from "../adapter.js";
import { callOf, printedBy, type Shells } from "../hook-payloads.js";
import { type Fields, fieldsIn, integerOf, SYSTEM_SHELL, stringOf } from "../transcript.js";

const SHELLS: Shells = new Map([["Shell", SYSTEM_SHELL]]);

export const adapter: Adapter = {
  read(input) {
    // The user's hooks run in ~/.cursor, so the process's folder says nothing about the project.
    const cwd = stringOf(input.cwd) ?? rootOf(input);
    const place = { session: stringOf(input.conversation_id) ?? stringOf(input.session_id), cwd, warnsLate: true };
    const call = callOf(input, SHELLS);
    const ended = (result: ToolResult | undefined) => result && { ...place, results: [result] };
    // beforeSubmitPrompt is left out: it can stop a prompt, but cannot add to one.
    switch (input.hook_event_name) {
      case "sessionStart":
        return { ...place, start: true };
      case "preToolUse":
        return call && { ...place, call };
      case "postToolUse":
        return ended(call && completed(call, input.tool_output));
      case "postToolUseFailure":
        return ended(call && failed(call, input));
      default:
        return undefined;
    }
  },
  write(input, advice) {
    if (advice.deny)
      return { permission: "deny", user_message: advice.notice ?? advice.deny, agent_message: advice.deny };
    return input.hook_event_name === "preToolUse" ? undefined : { additional_context: advice.context };
  },
};

/** On Windows a root is given as the path of a URL: `/c:/project`. */
function rootOf({ workspace_roots: roots }: Fields): string | undefined {
  return Array.isArray(roots) ? stringOf(roots[0])?.replace(/^\/(?=[a-z]:)/i, "") : undefined;
}

function completed(call: ToolCall, given: unknown): ToolResult | undefined {
  const fields = fieldsIn(given);
  if (call.tool !== SYSTEM_SHELL) return { ...call, ok: fields.isError !== true, output: stringOf(given) ?? "" };
  // Without an exit code the command may have failed, or may still be running.
  const exit_code = integerOf(fields.exitCode);
  return exit_code === undefined ? undefined : { ...call, ok: exit_code === 0, exit_code, output: printedBy(fields) };
}

function failed(call: ToolCall, input: Fields): ToolResult | undefined {
  const output = stringOf(input.error_message) ?? "";
  // Cursor does not say whether a denial came from the user, a rule or a hook.
  const stopped = input.is_interrupt === true || input.failure_type === "permission_denied";
  return stopped || output.startsWith("mistake-memory") ? undefined : { ...call, ok: false, output };
}
