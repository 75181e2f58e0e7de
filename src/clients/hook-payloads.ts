import type { Advice } from "../guard/agent-event.js";
import type { ToolCall } from "../schemas/tool-call.js";
import type { HookEvent } from "./adapter.js";
import { type Fields, fieldsIn, fieldsOf, stringOf } from "./transcript.js";

// Hook input is narrowed by hand: loading a schema library would cost every tool call its start-up time.

export function placeOf(input: Fields): HookEvent {
  return { session: stringOf(input.session_id), cwd: stringOf(input.cwd), agent: stringOf(input.agent_id) };
}

/** A session that is resumed or forked still holds its briefing. */
export function startOf(input: Fields): HookEvent | undefined {
  if (input.source === "resume" || input.source === "fork") return undefined;
  return { ...placeOf(input), start: true, compacted: input.source === "compact" || input.source === "clear" };
}

/** A client's names for its shell tools, each with the shell that it runs. */
export type Shells = ReadonlyMap<unknown, "bash" | "powershell">;

/** All four clients describe a call with the same fields. */
export function callOf(input: Fields, shells: Shells): ToolCall | undefined {
  const tool = stringOf(input.tool_name);
  if (!tool) return undefined;
  const call_id = stringOf(input.tool_use_id);
  const shell = shells.get(tool);
  if (!shell) return { call_id, tool, action: stringOf(input.tool_input) ?? JSON.stringify(input.tool_input ?? {}) };
  const action = stringOf(fieldsOf(input.tool_input).command);
  return action ? { call_id, tool: shell, action } : undefined;
}

export function printedBy({ output, stdout, stderr }: Fields): string {
  return stringOf(output) ?? [stdout, stderr].flatMap((stream) => stringOf(stream) ?? []).join("\n");
}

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
