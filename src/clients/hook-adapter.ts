import { resolve } from "node:path";
import { IN_BACKGROUND } from "../calls/parsed-call.js";
import type { Advice, AgentEvent } from "../guard/agent-event.js";
import type { CallOutcome, ToolCall } from "../schemas/tool-call.js";
import { asNonBlank, type JsonObject, objectOrEmpty, parseObject } from "./transcript.js";

// What a client's hooks.ts implements, and the parts of a payload that clients have in common.
// Payloads are narrowed by hand: loading a schema library would slow every tool call.

/** What happened in a client, in the guard's terms. */
export interface HookEvent extends AgentEvent {
  session: string | undefined;
  /** The agent's working folder, which names the project. */
  cwd: string | undefined;
  /** As a context starts: the other folders that it has open, each of which gets its briefing too. */
  otherFolders?: string[];
  /** The client whose instruction files hold. */
  client?: string | undefined;
  /** A subagent's id. */
  agent?: string | undefined;
  /** The client can run a corrected call, and still asks for the user's permission as it would have. */
  canRewrite?: boolean;
  /** It comes from `wrap`, and from no hook. */
  isFromWrap?: boolean;
}

/** One client's hook protocol. */
export interface HookAdapter {
  /** `input` is the JSON object from stdin, unchecked. Gives nothing for an event that is of no interest. */
  read(input: JsonObject): HookEvent | undefined | Promise<HookEvent | undefined>;
  /** The name of the client that sent a payload, if that is another one which runs this one's hooks. */
  senderOf?(input: JsonObject): string | undefined;
  /** The JSON to print for the advice. Never an `allow`, which would skip the user's own permission prompt. */
  write(input: JsonObject, advice: Advice): object | undefined;
}

export function sessionInfoOf(input: JsonObject): HookEvent {
  return { session: asNonBlank(input.session_id), cwd: asNonBlank(input.cwd), agent: asNonBlank(input.agent_id) };
}

/** Nothing for a session that is resumed or forked, which still holds its briefing. */
export function startEventOf(input: JsonObject): HookEvent | undefined {
  if (input.source === "resume" || input.source === "fork") return undefined;
  return { ...sessionInfoOf(input), start: true, compacted: input.source === "compact" || input.source === "clear" };
}

/** A call has ended. Nothing if it has no outcome, as when it still runs or was denied. */
export function resultEvent(info: HookEvent, call: ToolCall, outcome: CallOutcome | undefined): HookEvent | undefined {
  return outcome && { ...info, results: [{ ...call, ...outcome }] };
}

/** The agent is about to end its turn. All that it can be told then is to go on. */
export function finishEventOf(input: JsonObject): HookEvent {
  const continued = String(input.stop_hook_active) === "true";
  return { ...sessionInfoOf(input), finish: true, continued, mute: true };
}

/** The reply to that event, in the form that Claude Code, Codex and Copilot CLI share. */
export function finishReply({ deny, notice }: Advice): object | undefined {
  if (deny) return { decision: "block", reason: deny, systemMessage: notice };
  return notice ? { systemMessage: notice } : undefined;
}

/** The guard's name for the tool of a client that has one shell tool, which is PowerShell on Windows. */
export const SYSTEM_SHELL = process.platform === "win32" ? "powershell" : "bash";

/** Where a call runs: in the folder that it names, which may be relative, or else in the agent's. */
export function folderOfCall(cwd: string | undefined, named: unknown): string | undefined {
  const folder = asNonBlank(named);
  return folder ? resolve(cwd ?? ".", folder) : cwd;
}

/** A client's names for its shell tools, each with the shell that it runs. */
export type ShellTools = ReadonlyMap<unknown, "bash" | "powershell">;

/** The call in `tool_name`, `tool_input` and `tool_use_id`, which is how every client describes one. */
export function callInPayload(input: JsonObject, shellTools: ShellTools): ToolCall | undefined {
  const tool = asNonBlank(input.tool_name);
  if (!tool) return undefined;
  const call_id = asNonBlank(input.tool_use_id);
  const shell = shellTools.get(tool);
  if (!shell) return { call_id, tool, action: asNonBlank(input.tool_input) ?? JSON.stringify(input.tool_input ?? {}) };
  const { command, run_in_background, is_background } = objectOrEmpty(input.tool_input);
  const action = asNonBlank(command)?.concat(run_in_background === true || is_background === true ? IN_BACKGROUND : "");
  return action ? { call_id, tool: shell, action } : undefined;
}

/** An id for a call in a client that gives it none, but gives every hook of one event the same timestamp. */
export function syntheticCallId(timestamp: unknown, call: ToolCall): string | undefined {
  const time = asNonBlank(timestamp);
  let hash = 0;
  for (const letter of call.tool + call.action) hash = (Math.imul(hash, 31) + letter.charCodeAt(0)) >>> 0;
  return time && `${time}-${hash}`;
}

/** The fields that deny a call or put it to the user, as Claude Code, Codex and Copilot CLI take them. */
export function permissionFields({ deny, ask }: Advice): object | undefined {
  if (!deny && !ask) return undefined;
  return { permissionDecision: deny ? "deny" : "ask", permissionDecisionReason: deny ?? ask };
}

/** Claude Code's reply format, which Codex shares. */
export function claudeStyleReply(input: JsonObject, advice: Advice, isShell = false): object {
  const { context, rewrite, notice } = advice;
  // With no decision beside it, the new input still goes through the permission prompt.
  const updatedInput = rewrite && rewrittenInput(input, rewrite, isShell);
  const fields = permissionFields(advice) ?? { additionalContext: context, updatedInput };
  return { systemMessage: notice, hookSpecificOutput: { hookEventName: input.hook_event_name, ...fields } };
}

/** The tool's arguments for a repaired action. */
export function rewrittenInput(input: JsonObject, action: string, isShell: boolean): JsonObject {
  return isShell
    ? { ...objectOrEmpty(input.tool_input), command: action.replace(IN_BACKGROUND, "") }
    : parseObject(action);
}
