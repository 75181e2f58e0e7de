import type { Adapter } from "../adapter.js";
import { callOf, hookSpecificOutput, placeOf, type Shells, startOf } from "../hook-payloads.js";
import { SYSTEM_SHELL, stringOf } from "../transcript.js";

const SHELLS: Shells = new Map([["Bash", SYSTEM_SHELL]]);

export const adapter: Adapter = {
  async read(input) {
    const place = placeOf(input);
    const call = callOf(input, SHELLS);
    switch (input.hook_event_name) {
      case "SessionStart":
      case "SubagentStart":
        return startOf(input);
      // Codex takes a corrected call only together with an `allow`, so it gets none.
      case "PreToolUse":
        return call && { ...place, call };
      case "UserPromptSubmit": {
        const prompt = stringOf(input.prompt);
        if (!prompt) return undefined;
        const { answeredBy } = await import("./hook-results.js");
        return { ...place, prompt, results: answeredBy(prompt, input.transcript_path) };
      }
      case "PostToolUse":
      case "Stop": {
        const { latestResults } = await import("./hook-results.js");
        const results = await latestResults(input, call);
        // All that a Stop hook can say to the model is that it must go on working.
        return results.length ? { ...place, results, mute: input.hook_event_name === "Stop" } : undefined;
      }
      default:
        return undefined;
    }
  },
  write: (input, advice) => (input.hook_event_name === "Stop" ? undefined : hookSpecificOutput(input, advice)),
};
