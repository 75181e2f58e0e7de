import type { Adapter } from "../adapter.js";
import { adapter as cursor } from "../cursor/hooks.js";
import { callOf, hookSpecificOutput, placeOf, type Shells, startOf } from "../hook-payloads.js";
import { type Fields, isMachinePrompt, stringOf } from "../transcript.js";

const SHELLS: Shells = new Map([
  ["Bash", "bash"],
  ["PowerShell", "powershell"],
]);

/** Cursor runs Claude Code's hooks too, but gives them its own payloads. */
const fromCursor = (input: Fields): boolean => "cursor_version" in input || "workspace_roots" in input;

export const adapter: Adapter = {
  async read(input) {
    if (fromCursor(input)) return cursor.read(input);
    const place = placeOf(input);
    switch (input.hook_event_name) {
      case "SessionStart":
      case "SubagentStart":
        return startOf(input);
      case "PreToolUse": {
        const call = callOf(input, SHELLS);
        return call && { ...place, call, canRewrite: true, canAsk: true };
      }
      case "UserPromptSubmit": {
        const prompt = stringOf(input.prompt);
        // The end of a background task is announced as if it were a prompt.
        if (!prompt || prompt.startsWith("<task-notification>")) return undefined;
        const { answeredBy } = await import("./hook-results.js");
        const reason = isMachinePrompt(prompt, input.source) ? "" : prompt;
        return { ...place, prompt, results: await answeredBy(reason, input.transcript_path) };
      }
      default: {
        const { resultsOf } = await import("./hook-results.js");
        const results = resultsOf(input, SHELLS);
        return results.length ? { ...place, results } : undefined;
      }
    }
  },
  write: (input, advice) =>
    fromCursor(input) ? cursor.write(input, advice) : hookSpecificOutput(input, advice, SHELLS.has(input.tool_name)),
};
