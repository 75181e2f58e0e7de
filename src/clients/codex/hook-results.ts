import type { ToolCall, ToolResult } from "../../schemas/tool-call.js";
import { type Fields, fieldsIn, fieldsOf, stringOf, timeOf } from "../transcript.js";
import { correction, lastLines } from "../transcript-tail.js";
import { mcpEnding, outputEnding } from "./call-outcome.js";
import { commandCall } from "./tool-call.js";
import { codexResults } from "./transcript.js";

const LOOK_BACK = 8;

/**
 * The hook is not told a command's exit code, so results come from the rollout. The last few of the turn are brought
 * each time, because some get no hook (a patch that does not apply, a command that ends in the background) and a
 * record may be written after its hook has run.
 */
export async function latestResults(input: Fields, call: ToolCall | undefined): Promise<ToolResult[]> {
  const lines = lastLines(input.transcript_path);
  // A fork's rollout starts with its parent's calls, which have been counted under another session.
  const turn = stringOf(input.turn_id) ?? "";
  const start = lines.findIndex((line) => line.includes(turn));
  const results: ToolResult[] = [];
  for await (const { session, cwd, at, ...result } of codexResults(start < 0 ? [] : lines.slice(start).map(fieldsIn))) {
    results.push(result);
  }
  const own = results.find((result) => result.call_id === call?.call_id);
  const latest = results.filter((result, at) => result === own || at >= results.length - LOOK_BACK);
  return own || !call ? latest : [...latest, ...toldByHook(call, input.tool_response)];
}

/** Patches and MCP tools state their outcome. What a command printed proves nothing. */
function toldByHook(call: ToolCall, response: unknown): ToolResult[] {
  const ending = call.tool.startsWith("mcp__")
    ? mcpEnding(response, undefined)
    : call.tool === "apply_patch" && outputEnding(response);
  return ending && "ok" in ending ? [{ ...call, ...ending }] : [];
}

/** The command that the user refused just before this prompt, if any. Unlike a policy, a user also ends the turn. */
export function answeredBy(prompt: string, rollout: unknown): ToolResult[] {
  const events = lastLines(rollout)
    .filter((line) => line.includes('"event_msg"'))
    .map(fieldsIn);
  const payloads = events.map((event) => fieldsOf(event.payload));
  const end = payloads.findLastIndex(({ type }) => type === "turn_aborted" || type === "task_complete");
  if (payloads[end]?.type !== "turn_aborted") return [];
  const last = payloads.slice(0, end).findLast(({ type }) => type === "item_completed");
  const item = fieldsOf(last?.item);
  const call = item.status === "declined" && last?.turn_id === payloads[end].turn_id && commandCall(item.command);
  return call ? [correction({ ...call, call_id: stringOf(item.id), at: timeOf(events[end]?.timestamp) }, prompt)] : [];
}
