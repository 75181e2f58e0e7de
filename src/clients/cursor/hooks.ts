import type { CallOutcome, ToolCall } from "../../schemas/tool-call.js";
import { callInPayload, type HookAdapter, resultEvent, type ShellTools, SYSTEM_SHELL } from "../hook-adapter.js";
import { asInteger, asNonBlank, exitOutcome, type JsonObject, joinStreams, parseObject } from "../transcript.js";
import { workingFolder, workspaceRoots } from "./workspace.js";

const SHELL_TOOLS: ShellTools = new Map([["Shell", SYSTEM_SHELL]]);
/** A failed command's `error_message` is what it printed. Only one that printed nothing gets this, and so an exit code. */
const SILENT_FAILURE = /^Command failed with exit code (-?\d+)$/;

export const adapter: HookAdapter = {
  read(input) {
    const cwd = workingFolder(input, SHELL_TOOLS.has(input.tool_name));
    const session = asNonBlank(input.conversation_id) ?? asNonBlank(input.session_id);
    const sessionInfo = { session, cwd, warnsLate: true };
    const call = callInPayload(input, SHELL_TOOLS);
    switch (input.hook_event_name) {
      case "sessionStart":
        return { ...sessionInfo, start: true, otherFolders: workspaceRoots(input).filter((root) => root !== cwd) };
      case "stop":
        return input.status === "completed" ? { ...sessionInfo, finish: true, mute: true } : undefined;
      case "preToolUse":
        return call && { ...sessionInfo, call };
      case "postToolUse":
        return call && resultEvent(sessionInfo, call, completedOutcome(call, input.tool_output));
      case "postToolUseFailure":
        return call && resultEvent(sessionInfo, call, failedOutcome(call, input));
      default:
        return undefined;
    }
  },
  write(input, advice) {
    if (input.hook_event_name === "stop") return { followup_message: advice.deny };
    if (advice.deny)
      return { permission: "deny", user_message: advice.notice ?? advice.deny, agent_message: advice.deny };
    return input.hook_event_name === "preToolUse" ? undefined : { additional_context: advice.context };
  },
};

function completedOutcome({ tool }: ToolCall, toolOutput: unknown): CallOutcome | undefined {
  const fields = parseObject(toolOutput);
  if (tool !== SYSTEM_SHELL) return { ok: fields.isError !== true, output: asNonBlank(toolOutput) ?? "" };
  // Without an exit code the command may have failed, or may still be running.
  return exitOutcome(fields.exitCode, asNonBlank(fields.output) ?? joinStreams(fields));
}

function failedOutcome(call: ToolCall, input: JsonObject): CallOutcome | undefined {
  const output = asNonBlank(input.error_message) ?? "";
  // Cursor does not say whether a denial came from the user, a rule or a hook.
  const stopped = input.is_interrupt === true || input.failure_type === "permission_denied";
  if (stopped || output.startsWith("mistake-memory")) return undefined;
  const exit_code = call.tool === SYSTEM_SHELL ? asInteger(SILENT_FAILURE.exec(output)?.[1]) : undefined;
  return exit_code === undefined ? { ok: false, output } : { ok: false, exit_code, output: "" };
}
