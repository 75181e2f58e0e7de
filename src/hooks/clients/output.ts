import { type Fields, fieldsIn, fieldsOf } from "../../exchange/transcripts/record.js";
import type { Advice } from "../../guard/agent-event.js";

/** Claude Code's reply format, which Codex shares. */
export function hookSpecificOutput(input: Fields, advice: Advice, isShell = false): object {
  const { deny, ask, context, rewrite, notice } = advice;
  const fields =
    deny || ask
      ? { permissionDecision: deny ? "deny" : "ask", permissionDecisionReason: deny ?? ask }
      : // With no decision beside it, the new input still meets the permission prompt.
        { additionalContext: context, updatedInput: rewrite && rewrittenInput(input, rewrite, isShell) };
  return { systemMessage: notice, hookSpecificOutput: { hookEventName: input.hook_event_name, ...fields } };
}

/** The tool's arguments for a repaired action. */
export function rewrittenInput(input: Fields, action: string, isShell: boolean): Fields {
  return isShell ? { ...fieldsOf(input.tool_input), command: action } : fieldsIn(action);
}
