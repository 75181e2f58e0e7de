import type { CallOutcome, ToolCall } from "../../schemas/tool-call.js";
import {
  callInPayload,
  claudeStyleReply,
  finishEventOf,
  folderOfCall,
  type HookAdapter,
  resultEvent,
  rewrittenInput,
  type ShellTools,
  SYSTEM_SHELL,
  sessionInfoOf,
  startEventOf,
  syntheticCallId,
} from "../hook-adapter.js";
import { asNonBlank, type JsonObject, objectOrEmpty } from "../transcript.js";

const SHELL_TOOLS: ShellTools = new Map([["run_shell_command", SYSTEM_SHELL]]);

/** Error types that come from Gemini's rules or from a hook, and say nothing about the call. */
const DENIAL_TYPES = ["policy_violation", "path_not_in_workspace", "sandbox_expansion_required", "stop_execution"];

const ENVELOPE = /^<untrusted_context>\n|\n<\/untrusted_context>$/g;
/** What follows a command's output. Only lines at the very end count, since a command may print the same words. */
const FOOTER =
  /(?:\nExit Code: (?<code>-?\d+))?(?<signal>\nSignal: \w+)?(?:\nBackground PIDs: [\d, ]+)?(?:\nProcess Group PGID: \d+)?$/;

/**
 * Gemini turns `<` and `>` in added context into `&lt;` and `&gt;`, so that a fix's `2>&1` reaches the model as
 * `2&gt;&1`. A hook cannot turn that off, and signs that only look alike would not run. A denial is not escaped.
 */
const ESCAPING_NOTE =
  "Gemini CLI escaped the text above. In a command or in code, type the less-than sign for &lt; and the greater-than sign for &gt;.";

const withEscapingNote = (context: string | undefined): string | undefined =>
  context && /[<>]/.test(context) ? `${context}\n${ESCAPING_NOTE}` : context;

export const adapter: HookAdapter = {
  read(input) {
    // Other tools have a `dir_path` too, which is what they list or search.
    const folder = SHELL_TOOLS.has(input.tool_name) && objectOrEmpty(input.tool_input).dir_path;
    const sessionInfo = { ...sessionInfoOf(input), cwd: folderOfCall(asNonBlank(input.cwd), folder), warnsLate: true };
    const call = callInPayload(input, SHELL_TOOLS);
    switch (input.hook_event_name) {
      case "SessionStart":
        return startEventOf(input);
      case "BeforeAgent": {
        // The briefing comes back at the head of the first prompt, where it would recall its own lessons.
        const prompt = asNonBlank(input.prompt)?.replace(/^<hook_context>.*?<\/hook_context>\s*/s, "");
        return prompt ? { ...sessionInfo, prompt } : undefined;
      }
      case "AfterAgent":
        return finishEventOf(input);
      case "BeforeTool":
        return call && { ...sessionInfo, call, canRewrite: true };
      case "AfterTool": {
        const ended = call && { ...call, call_id: syntheticCallId(input.timestamp, call) };
        return ended && resultEvent(sessionInfo, ended, outcomeOf(ended, objectOrEmpty(input.tool_response)));
      }
      default:
        return undefined;
    }
  },
  write(input, { deny, rewrite, context, notice }) {
    if (deny) return { decision: "deny", reason: deny, systemMessage: notice };
    if (!rewrite) return claudeStyleReply(input, { context: withEscapingNote(context), notice });
    // Gemini checks its policy, and asks the user, after it has taken the new arguments.
    const tool_input = rewrittenInput(input, rewrite, SHELL_TOOLS.has(input.tool_name));
    return { systemMessage: notice, hookSpecificOutput: { hookEventName: input.hook_event_name, tool_input } };
  },
};

function outcomeOf(call: ToolCall, response: JsonObject): CallOutcome | undefined {
  const text = asNonBlank(response.llmContent)?.replace(ENVELOPE, "") ?? "";
  if (response.error) {
    const { type, message } = objectOrEmpty(response.error);
    return DENIAL_TYPES.includes(asNonBlank(type) ?? "")
      ? undefined
      : { ok: false, output: asNonBlank(message) ?? text };
  }
  if (call.tool !== SYSTEM_SHELL) return { ok: true, output: text };

  // A command that was cancelled, killed or sent to the background has no outcome.
  const footer = FOOTER.exec(text);
  if (!text.startsWith("Output: ") || !footer || footer.groups?.signal) return undefined;
  const exit_code = Number(footer.groups?.code ?? 0);
  const output = text.slice("Output: ".length, footer.index);
  // Agents like to end with `echo "Exit Code: $?"`. `returnDisplay` has no footer, so it shows who printed the line.
  const line = `Exit Code: ${exit_code}`;
  if (footer.groups?.code && displayedText(response.returnDisplay).endsWith(line) && !output.trimEnd().endsWith(line))
    return { ok: true, exit_code: 0, output: `${output}\n${line}` };
  return { ok: exit_code === 0, exit_code, output: output === "(empty)" ? "" : output };
}

/** What the user is shown. In a terminal it is a list of lines, each a list of styled pieces. */
function displayedText(display: unknown): string {
  const pieces = Array.isArray(display) ? display.flat().map((piece) => objectOrEmpty(piece).text) : [display];
  return pieces
    .filter((piece) => typeof piece === "string")
    .join("")
    .trimEnd();
}
