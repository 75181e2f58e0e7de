import type { CallOutcome, ToolCall } from "../../schemas/tool-call.js";
import { isMachinePrompt, isSoonAfter, SLASH_COMMAND } from "../rejections.js";
import {
  asIsoTime,
  asNonBlank,
  contentText,
  type JsonObject,
  objectOrEmpty,
  type PastCall,
  type TranscriptRecords,
} from "../transcript.js";
import { errorOutcome, isQuestionTool, isUnfinished, withoutClientTags } from "./call-outcome.js";
import { isAboutStart, shellToolsFor } from "./shell-tools.js";

/** An empty text, or a note that the client wrote in the user's name. */
const NOT_A_PROMPT = /^(?:\[Request interrupted|$)/;

export const readTranscript = (records: TranscriptRecords) => claudeResults(withRejectionReasons(records));

/** The calls that ended in a Claude Code transcript. A result whose call is not among the records is left out. */
export async function* claudeResults(records: TranscriptRecords): AsyncGenerator<PastCall> {
  const pendingCalls = new Map<unknown, { call: ToolCall; name: unknown; madeIn: JsonObject }>();
  let rejectedMessage: unknown;
  for await (const value of records) {
    const record = objectOrEmpty(value);
    const { content } = objectOrEmpty(record.message);
    for (const block of Array.isArray(content) ? content.map(objectOrEmpty) : []) {
      const call = block.type === "tool_use" && callInBlock(block);
      if (call) pendingCalls.set(block.id, { call, name: block.name, madeIn: record });

      const ended = block.type === "tool_result" && pendingCalls.get(block.tool_use_id);
      if (!ended) continue;
      pendingCalls.delete(block.tool_use_id);
      const outcome = outcomeOf(block, record);
      const { id: message } = objectOrEmpty(ended.madeIn.message);
      // Calls that were queued behind a rejected one are marked as rejected too, though the user never saw them.
      if (!outcome || (outcome.rejected && !outcome.output && message && message === rejectedMessage)) continue;
      if (outcome.rejected) rejectedMessage = message;
      if (isQuestionTool(ended.call.tool) || isAboutStart(ended.name, outcome)) continue;
      // The folder is taken from the call, since the result has the one that a `cd` left behind.
      const { sessionId, cwd, agentId } = ended.madeIn;
      const site = { session: asNonBlank(sessionId), cwd: asNonBlank(cwd), agent: asNonBlank(agentId) };
      yield { at: asIsoTime(record.timestamp), ...site, ...ended.call, ...outcome };
    }
  }
}

function callInBlock(block: JsonObject): ToolCall | undefined {
  const [call_id, tool] = [asNonBlank(block.id), asNonBlank(block.name)];
  if (!call_id || !tool) return undefined;
  const shell = shellToolsFor(block.input).get(tool);
  const command = asNonBlank(objectOrEmpty(block.input).command);
  return shell && command
    ? { call_id, tool: shell, action: command }
    : { call_id, tool, action: JSON.stringify(block.input ?? {}) };
}

function outcomeOf(block: JsonObject, record: JsonObject): CallOutcome | undefined {
  const text = contentText(block.content);
  if (block.is_error === true) {
    const outcome = errorOutcome(text, asNonBlank(record.userFeedback));
    // Newer versions mark every denial, whatever its wording.
    return record.toolDenialKind && !outcome?.rejected ? undefined : outcome;
  }
  return isUnfinished(objectOrEmpty(record.toolUseResult)) ? undefined : { ok: true, output: withoutClientTags(text) };
}

/** Holds each plain "No" back until the next prompt is read, and sets that as its `userFeedback` if it is the reason. */
async function* withRejectionReasons(records: TranscriptRecords): AsyncGenerator<JsonObject> {
  const held: JsonObject[] = [];
  let message: unknown;
  for await (const value of records) {
    const record = objectOrEmpty(value);
    const [rejection] = held;
    const prompt = rejection && promptOf(record);
    if (rejection && prompt && isSoonAfter(rejection.timestamp, record.timestamp))
      held[0] = { ...rejection, userFeedback: prompt };
    // One message of the model takes a record for each of its calls, and results may come between them.
    const { id } = objectOrEmpty(record.message);
    const isNextMessage = record.type === "assistant" && (id === undefined || id !== message);
    if (record.type === "assistant") message = id;
    if (prompt || isNextMessage) yield* held.splice(0);
    if (held.length > 0 || isPlainRejection(record)) held.push(record);
    else yield record;
  }
  yield* held;
}

function promptOf(record: JsonObject): string | undefined {
  if (record.type !== "user" || record.isMeta || record.isCompactSummary) return undefined;
  const text = contentText(objectOrEmpty(record.message).content).trim();
  // A scheduler or another agent writes in the user's name too.
  const author = objectOrEmpty(record.origin).kind ?? "human";
  if (author !== "human" || record.scheduledTaskId || isMachinePrompt(text, record.promptSource)) return undefined;
  return NOT_A_PROMPT.test(text) || SLASH_COMMAND.test(text) ? undefined : text;
}

function isPlainRejection({ message, userFeedback }: JsonObject): boolean {
  const { content } = objectOrEmpty(message);
  const block = objectOrEmpty(Array.isArray(content) && content.length === 1 && content[0]);
  const outcome = block.is_error === true && !userFeedback ? errorOutcome(contentText(block.content)) : undefined;
  return outcome?.rejected === true && outcome.output === "";
}
