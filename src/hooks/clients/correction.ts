import {
  ANSWER_WITHIN_MS,
  isMachinePrompt,
  type PastResult,
  SLASH_COMMAND,
} from "../../exchange/transcripts/record.js";
import type { ToolResult } from "../../schemas/tool-call.js";

/**
 * A plain "No" ends the turn with no hook, and the client asks the user what to do instead. The next prompt is that
 * answer, unless it is a slash command, was written by a machine, or comes so late that it is more likely a new task.
 */
export function correction(
  refused: Pick<PastResult, "call_id" | "tool" | "action" | "at">,
  prompt: string,
): ToolResult {
  const { call_id, tool, action, at } = refused;
  const answers =
    Date.now() - Date.parse(at ?? "") < ANSWER_WITHIN_MS && !SLASH_COMMAND.test(prompt) && !isMachinePrompt(prompt);
  return { call_id, tool, action, ok: false, rejected: true, output: answers ? prompt : "" };
}
