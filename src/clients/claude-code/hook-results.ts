import type { CallOutcome, ToolResult } from "../../schemas/tool-call.js";
import { callInPayload } from "../hook-adapter.js";
import { rejectionWithReason } from "../rejections.js";
import { asNonBlank, contentText, type JsonObject, joinStreams, objectOrEmpty, parseObject } from "../transcript.js";
import { readLastLines } from "../transcript-tail.js";
import { errorOutcome, isQuestionTool, isUnfinished } from "./call-outcome.js";
import { isAboutStart, shellToolsFor } from "./shell-tools.js";
import { claudeResults } from "./transcript.js";

/** The calls that an event reports as ended. */
export function resultsInPayload(input: JsonObject): ToolResult[] {
  const calls = Array.isArray(input.tool_calls) ? input.tool_calls.map(objectOrEmpty) : [input];
  return calls.flatMap((fields) => {
    const call = callInPayload(fields, shellToolsFor(fields.tool_input));
    const outcome = call && !isQuestionTool(call.tool) && outcomeOf(input.hook_event_name, fields);
    return outcome && !isAboutStart(fields.tool_name, outcome) ? { ...call, ...outcome } : [];
  });
}

function outcomeOf(event: unknown, { tool_response, error, is_interrupt }: JsonObject): CallOutcome | undefined {
  if (event === "PostToolUse") return successOutcome(tool_response);
  if (event === "PostToolBatch") return neverRanOutcome(contentText(tool_response));
  return event === "PostToolUseFailure" && is_interrupt !== true ? errorOutcome(contentText(error)) : undefined;
}

function successOutcome(tool_response: unknown): CallOutcome | undefined {
  const response = objectOrEmpty(tool_response);
  if (isUnfinished(response)) return undefined;
  const printed = asNonBlank(response.output) ?? joinStreams(response);
  return { ok: true, output: printed || contentText(response.content ?? tool_response) };
}

/**
 * A batch gives only the text that the model was shown, with no mark of failure. So it is read only for what the
 * other events miss and the text proves: rejections, and calls that a tool turned down, such as an edit with no match.
 */
function neverRanOutcome(text: string): CallOutcome | undefined {
  const outcome = errorOutcome(text);
  return outcome?.rejected || text.startsWith("<tool_use_error>") ? outcome : undefined;
}

/** The call that the user rejected just before this prompt, if any. */
export async function rejectionBeforePrompt(prompt: string, input: JsonObject): Promise<ToolResult[]> {
  const records = readLastLines(input.transcript_path).map(parseObject);
  const last = records.findLast((record) => record.type === "assistant");
  if (!last) return [];
  // The model's last message takes a record for each of its blocks.
  const { id } = objectOrEmpty(last.message);
  const start = records.findIndex((record) => record.type === "assistant" && objectOrEmpty(record.message).id === id);
  for await (const result of claudeResults(records.slice(start))) {
    // Only the first counts: calls that were queued behind it are marked as rejected too.
    if (result.rejected) return result.output ? [] : [rejectionWithReason(result, prompt, input.source)];
  }
  return [];
}
