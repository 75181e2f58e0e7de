import type { ToolResult } from "../schemas/tool-call.js";
import { contentText, type PastCall } from "./transcript.js";

// When the user rejects a call with a plain "No", the turn ends with no hook, and the client asks what to do instead.
// So the next prompt is the reason for the rejection, unless a rule here says that it is not.

export const SLASH_COMMAND = /^\/[\w:-]+(?:\s|$)/;
/** A later prompt is more likely a new task. */
const MAX_REASON_DELAY_MS = 15 * 60_000;

/** Whether a prompt came soon enough after a rejection to be its reason. Takes the two timestamps. */
export function isSoonAfter(rejectedAt: unknown, promptedAt: unknown): boolean {
  return Date.parse(contentText(promptedAt)) - Date.parse(contentText(rejectedAt)) < MAX_REASON_DELAY_MS;
}

/** Whether a scheduler, another agent or the client wrote a prompt. They say so in its `source`, or wrap it in a tag. */
export function isMachinePrompt(prompt: string, source?: unknown): boolean {
  return /^(?:system|\w+_wakeup|poll_event)$/.test(String(source)) || /^\s*<<?[a-z][\w-]+[ >]/.test(prompt);
}

/** A rejected call as a result. Its output is the prompt that is being submitted now, if that is the reason. */
export function rejectionWithReason(
  { call_id, tool, action, at }: Pick<PastCall, "call_id" | "tool" | "action" | "at">,
  prompt: string,
  source?: unknown,
): ToolResult {
  const isReason =
    isSoonAfter(at, new Date().toISOString()) && !SLASH_COMMAND.test(prompt) && !isMachinePrompt(prompt, source);
  return { call_id, tool, action, ok: false, rejected: true, output: isReason ? prompt : "" };
}
