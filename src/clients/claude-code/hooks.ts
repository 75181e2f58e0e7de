import { hasOwnHooks, isFromCopilot } from "../copilot/claude-hooks.js";
import { adapter as copilot } from "../copilot/hooks.js";
import { adapter as cursor } from "../cursor/hooks.js";
import {
  callInPayload,
  claudeStyleReply,
  finishEventOf,
  finishReply,
  type HookAdapter,
  sessionInfoOf,
  startEventOf,
} from "../hook-adapter.js";
import { asNonBlank, type JsonObject } from "../transcript.js";
import { isFromVsCode } from "../vscode/hooks.js";
import { shellToolsFor } from "./shell-tools.js";

/** Cursor runs Claude Code's hooks too, but gives them its own payloads. */
const isFromCursor = (input: JsonObject): boolean => "cursor_version" in input || "workspace_roots" in input;
/** So do Copilot CLI and VS Code, which Copilot's adapter tells apart. */
const isForCopilotAdapter = (input: JsonObject): boolean => isFromCopilot(input) || isFromVsCode(input);

export const adapter: HookAdapter = {
  senderOf: (input) => (isFromCursor(input) ? "cursor" : isForCopilotAdapter(input) ? "copilot" : undefined),
  async read(input) {
    // Cursor's own hook answers the end of a turn. A second answer would look to the guard like a second attempt.
    if (isFromCursor(input)) return input.hook_event_name === "stop" ? undefined : cursor.read(input);
    if (isForCopilotAdapter(input)) return hasOwnHooks(input) ? undefined : copilot.read(input);
    const sessionInfo = sessionInfoOf(input);
    switch (input.hook_event_name) {
      case "SessionStart":
      case "SubagentStart":
        return startEventOf(input);
      case "Stop":
        return finishEventOf(input);
      case "PreToolUse": {
        const call = callInPayload(input, shellToolsFor(input.tool_input));
        return call && { ...sessionInfo, call, canRewrite: true, canAsk: true };
      }
      case "UserPromptSubmit": {
        const prompt = asNonBlank(input.prompt);
        // The end of a background task is announced as if it were a prompt.
        if (!prompt || prompt.startsWith("<task-notification>")) return undefined;
        const { rejectionBeforePrompt } = await import("./hook-results.js");
        return { ...sessionInfo, prompt, results: await rejectionBeforePrompt(prompt, input) };
      }
      default: {
        const { resultsInPayload } = await import("./hook-results.js");
        const results = resultsInPayload(input);
        return results.length ? { ...sessionInfo, results } : undefined;
      }
    }
  },
  write(input, advice) {
    if (isFromCursor(input)) return cursor.write(input, advice);
    if (isForCopilotAdapter(input)) return copilot.write(input, advice);
    if (input.hook_event_name === "Stop") return finishReply(advice);
    return claudeStyleReply(input, advice, shellToolsFor(input.tool_input).has(input.tool_name));
  },
};
