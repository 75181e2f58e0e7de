import type { ToolCall, ToolResult } from "../../schemas/tool-call.js";
import { rejectionWithReason } from "../rejections.js";
import { asIsoTime, asNonBlank, type JsonObject, objectOrEmpty, parseObject } from "../transcript.js";
import { MAX_TAIL_BYTES, readLastLines } from "../transcript-tail.js";
import { mcpOutcome, outputOutcome } from "./call-outcome.js";
import { commandCall } from "./tool-call.js";
import { codexResults } from "./transcript.js";

const MAX_RECENT_RESULTS = 8;
/** How much of the rollout's end is read, until it holds those results. A long turn takes megabytes. */
const TAIL_SIZES = [64 * 1024, MAX_TAIL_BYTES];

/**
 * The hook is not told a command's exit code, so results come from the rollout (Codex's transcript). The last few
 * of the turn are reported each time, because some get no hook (a patch that does not apply, a command that ends in
 * the background) and a record may be written after its hook has run.
 */
export async function latestResults(input: JsonObject, call: ToolCall | undefined): Promise<ToolResult[]> {
  const isOwn = (result: ToolResult): boolean => result.call_id === call?.call_id;
  let results: ToolResult[] = [];
  for (const maxBytes of TAIL_SIZES) {
    results = await resultsOfTurn(readLastLines(input.transcript_path, maxBytes), asNonBlank(input.turn_id) ?? "");
    if (results.length > MAX_RECENT_RESULTS && results.some(isOwn)) break;
  }
  const latest = results.filter((result, at) => isOwn(result) || at >= results.length - MAX_RECENT_RESULTS);
  return !call || results.some(isOwn) ? latest : [...latest, ...resultInPayload(call, input.tool_response)];
}

async function resultsOfTurn(lines: string[], turn: string): Promise<ToolResult[]> {
  // A fork's rollout starts with its parent's calls, which have been counted under another session.
  const start = lines.findIndex((line) => line.includes(turn));
  const results: ToolResult[] = [];
  if (start < 0) return results;
  for await (const { session, cwd, at, ...result } of codexResults(lines.slice(start).map(parseObject)))
    results.push(result);
  return results;
}

/** Patches and MCP tools state their outcome. What a command printed proves nothing. */
function resultInPayload(call: ToolCall, response: unknown): ToolResult[] {
  const outcome = call.tool.startsWith("mcp__")
    ? mcpOutcome(response, undefined)
    : call.tool === "apply_patch" && outputOutcome(response);
  return outcome && "ok" in outcome ? [{ ...call, ...outcome }] : [];
}

/** The command that the user rejected just before this prompt, if any. Unlike a policy, a user also ends the turn. */
export function rejectionBeforePrompt(prompt: string, rollout: unknown): ToolResult[] {
  const events = readLastLines(rollout)
    .filter((line) => line.includes('"event_msg"'))
    .map(parseObject);
  const payloads = events.map((event) => objectOrEmpty(event.payload));
  const end = payloads.findLastIndex(({ type }) => type === "turn_aborted" || type === "task_complete");
  if (payloads[end]?.type !== "turn_aborted") return [];
  const last = payloads.slice(0, end).findLast(({ type }) => type === "item_completed");
  const item = objectOrEmpty(last?.item);
  const call = item.status === "declined" && last?.turn_id === payloads[end].turn_id && commandCall(item.command);
  const at = asIsoTime(events[end]?.timestamp);
  return call ? [rejectionWithReason({ ...call, call_id: asNonBlank(item.id), at }, prompt)] : [];
}
