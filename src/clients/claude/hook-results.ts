import type { ToolResult } from "../../schemas/tool-call.js";
import { callOf, printedBy, type Shells } from "../hook-payloads.js";
import { type Ending, type Fields, fieldsIn, fieldsOf, textOf } from "../transcript.js";
import { correction, lastLines } from "../transcript-tail.js";
import { claudeError } from "./call-outcome.js";
import { claudeResults } from "./transcript.js";

const ENDINGS = new Map<unknown, (call: Fields) => Ending | undefined>([
  ["PostToolUse", succeeded],
  ["PostToolUseFailure", ({ error, is_interrupt }) => (is_interrupt === true ? undefined : claudeError(textOf(error)))],
  ["PostToolBatch", neverRan],
]);

/** The calls that an event reports as ended. */
export function resultsOf(input: Fields, shells: Shells): ToolResult[] {
  const calls = Array.isArray(input.tool_calls) ? input.tool_calls.map(fieldsOf) : [input];
  return calls.flatMap((fields) => {
    const call = callOf(fields, shells);
    const ending = call && ENDINGS.get(input.hook_event_name)?.(fields);
    return ending ? { ...call, ...ending } : [];
  });
}

function succeeded({ tool_response }: Fields): Ending | undefined {
  const response = fieldsOf(tool_response);
  // A command that went to the background, or was stopped, has not shown that it works.
  if (response.backgroundTaskId || response.interrupted === true) return undefined;
  return { ok: true, output: printedBy(response) || textOf(response.content ?? tool_response) };
}

/**
 * A batch gives only the text that the model was shown, with no mark of failure. So it is asked only for what the
 * other events miss and the text proves: rejections, and calls that a tool turned down, such as an edit with no match.
 */
function neverRan({ tool_response }: Fields): Ending | undefined {
  const text = textOf(tool_response);
  const ending = claudeError(text);
  return ending?.rejected || text.startsWith("<tool_use_error>") ? ending : undefined;
}

/** The call that the user refused just before this prompt, if any. A prompt that no person wrote is passed as "". */
export async function answeredBy(prompt: string, transcript: unknown): Promise<ToolResult[]> {
  const records = lastLines(transcript).map(fieldsIn);
  // The model's last message takes a record for each of its blocks.
  const idOf = (record: Fields | undefined): unknown => fieldsOf(record?.message).id;
  const last = records.findLast((record) => record.type === "assistant");
  if (!last) return [];
  const turn = records.slice(records.findIndex((record) => record.type === "assistant" && idOf(record) === idOf(last)));
  for await (const result of claudeResults(turn)) {
    // Calls that were queued behind the refused one are marked as refused too.
    if (result.rejected) return result.output ? [] : [correction(result, prompt)];
  }
  return [];
}
