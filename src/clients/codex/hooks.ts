import {
  callInPayload,
  claudeStyleReply,
  finishEventOf,
  finishReply,
  type HookAdapter,
  type ShellTools,
  SYSTEM_SHELL,
  sessionInfoOf,
  startEventOf,
} from "../hook-adapter.js";
import { asNonBlank } from "../transcript.js";

const SHELL_TOOLS: ShellTools = new Map([["Bash", SYSTEM_SHELL]]);

export const adapter: HookAdapter = {
  async read(input) {
    const sessionInfo = sessionInfoOf(input);
    const call = callInPayload(input, SHELL_TOOLS);
    switch (input.hook_event_name) {
      case "SessionStart":
      case "SubagentStart":
        return startEventOf(input);
      // Codex takes a corrected call only together with an `allow`, so `canRewrite` is not set.
      case "PreToolUse":
        return call && { ...sessionInfo, call };
      case "UserPromptSubmit": {
        const prompt = asNonBlank(input.prompt);
        if (!prompt) return undefined;
        const { rejectionBeforePrompt } = await import("./hook-results.js");
        return { ...sessionInfo, prompt, results: rejectionBeforePrompt(prompt, input.transcript_path) };
      }
      case "PostToolUse":
      case "Stop": {
        const { latestResults } = await import("./hook-results.js");
        const results = await latestResults(input, call);
        if (input.hook_event_name === "Stop") return { ...finishEventOf(input), results };
        return results.length ? { ...sessionInfo, results } : undefined;
      }
      default:
        return undefined;
    }
  },
  write: (input, advice) => (input.hook_event_name === "Stop" ? finishReply(advice) : claudeStyleReply(input, advice)),
};
