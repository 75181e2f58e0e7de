import type { CallOutcome, ToolCall } from "../../schemas/tool-call.js";
import {
  callInPayload,
  finishEventOf,
  finishReply,
  type HookAdapter,
  permissionFields,
  resultEvent,
  rewrittenInput,
  type ShellTools,
  SYSTEM_SHELL,
  sessionInfoOf,
  syntheticCallId,
} from "../hook-adapter.js";
import { asNonBlank, contentText, type JsonObject, objectOrEmpty } from "../transcript.js";
import { isFromVsCode, adapter as vscode } from "../vscode/hooks.js";
import { rejectionsInLastTurn } from "./rejections.js";

const SHELL_TOOLS: ShellTools = new Map([["Bash", SYSTEM_SHELL]]);
/**
 * Payloads give Copilot's tools the names of Claude Code's, though their arguments differ. Under those names, a
 * parameter that failed in one client would be denied in the other, where it is right.
 */
const OWN_NAMES: ReadonlyMap<unknown, string> = new Map([
  ["Read", "view"],
  ["Write", "create"],
  ["Edit", "edit"],
  ["Grep", "grep"],
  ["Glob", "glob"],
  ["WebFetch", "web_fetch"],
  ["WebSearch", "web_search"],
  ["Agent", "task"],
]);
/** Tools for Copilot's running shells and its private database, which are not the project's shell or database. */
const BOOKKEEPING_TOOL = /^(?:(?:read|write|stop|list)_(?:bash|powershell)|(?:session_store_)?sql)$/;
/** The last line of a command that has ended. One that still runs, or went to the background, has another. */
const EXIT_LINE = /(?:^|\n)<(?:shellId: [^\n]* completed|exited) with exit code (-?\d+)>\s*$/;

export const adapter: HookAdapter = {
  read(input) {
    if (isFromVsCode(input)) return vscode.read(input);
    // A subagent's `session_id` is its own id.
    const session = asNonBlank(input.parent_agent_id) ?? asNonBlank(input.session_id);
    const sessionInfo = { ...sessionInfoOf(input), session };
    const call = callOf(input);
    switch (input.hook_event_name ?? (sessionInfo.agent && "SubagentStart")) {
      case "SessionStart":
      case "SubagentStart":
        return input.source === "resume" ? undefined : { ...sessionInfo, start: true };
      case "UserPromptSubmit": {
        // A subagent's task, and the end of a background command, are announced as prompts too.
        const prompt = asNonBlank(input.prompt);
        const isPersons = prompt && !sessionInfo.agent && !prompt.startsWith("<system_notification>");
        return isPersons ? { ...sessionInfo, prompt, results: rejectionsInLastTurn(session ?? "", prompt) } : undefined;
      }
      case "Stop":
        return { ...finishEventOf(input), session, results: rejectionsInLastTurn(session ?? "") };
      case "PreToolUse":
        // A patch is a bare text, and new arguments must be an object.
        return call && { ...sessionInfo, call, canRewrite: typeof input.tool_input !== "string", canAsk: true };
      case "PostToolUse":
      case "PostToolUseFailure":
        return call && resultEvent(sessionInfo, call, outcomeOf(call, input));
      default:
        return undefined;
    }
  },
  write(input, advice) {
    if (isFromVsCode(input)) return vscode.write(input, advice);
    if (input.hook_event_name === "Stop") return finishReply(advice);
    const { context, rewrite, notice } = advice;
    // With no decision beside them, new arguments still meet the permission rules and prompt.
    const modifiedArgs = rewrite && rewrittenInput(input, rewrite, SHELL_TOOLS.has(input.tool_name));
    const reply = permissionFields(advice) ?? { additionalContext: context, modifiedArgs };
    // A progress line is shown to the person, and not to the model.
    return notice ? [{ type: "progress", message: notice }, reply] : reply;
  },
};

function callOf(input: JsonObject): ToolCall | undefined {
  const { tool_name, tool_input, timestamp } = input;
  if (typeof tool_name !== "string" || BOOKKEEPING_TOOL.test(tool_name)) return undefined;
  const call =
    tool_name === "Edit" && typeof tool_input === "string"
      ? { tool: "apply_patch", action: JSON.stringify({ command: tool_input }) }
      : callInPayload({ tool_input, tool_name: OWN_NAMES.get(tool_name) ?? tool_name }, SHELL_TOOLS);
  return call && { ...call, call_id: syntheticCallId(timestamp, call) };
}

/** A command that fails is reported as a "success", so its exit code is read from its text. */
function outcomeOf({ tool }: ToolCall, { hook_event_name, tool_result, error }: JsonObject): CallOutcome | undefined {
  if (hook_event_name === "PostToolUseFailure") return { ok: false, output: contentText(error) };
  const { result_type, text_result_for_llm } = objectOrEmpty(tool_result);
  if (result_type !== "success") return undefined;
  const text = contentText(text_result_for_llm);
  if (tool !== SYSTEM_SHELL) return { ok: true, output: text };
  const exit = EXIT_LINE.exec(text);
  return exit ? { ok: exit[1] === "0", exit_code: Number(exit[1]), output: text.slice(0, exit.index) } : undefined;
}
