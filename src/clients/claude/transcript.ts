import type { ToolCall } from "../../schemas/tool-call.js";
import {
  type Ending,
  type Fields,
  fieldsOf,
  type PastResult,
  type Records,
  stringOf,
  textOf,
  timeOf,
} from "../transcript.js";
import { claudeError, unframed } from "./call-outcome.js";

const SHELLS = ["Bash", "PowerShell"];
/** These put a question to the user, for which no is an answer and not a mistake. */
const QUESTIONS = ["AskUserQuestion", "EnterPlanMode", "ExitPlanMode"];

/** The calls that ended in a Claude Code transcript. A result whose call is not among the records is left out. */
export async function* claudeResults(records: Records): AsyncGenerator<PastResult> {
  const waiting = new Map<unknown, Omit<PastResult, keyof Ending | "at"> & { message: unknown }>();
  let refused: unknown;
  for await (const value of records) {
    const record = fieldsOf(value);
    const { id: message, content } = fieldsOf(record.message);
    for (const block of Array.isArray(content) ? content.map(fieldsOf) : []) {
      const call = block.type === "tool_use" && callOf(block);
      // The folder is taken from the call, since the result has the one that a `cd` left behind.
      if (call)
        waiting.set(block.id, {
          ...call,
          message,
          session: stringOf(record.sessionId),
          cwd: stringOf(record.cwd),
          agent: stringOf(record.agentId),
        });

      const ended = block.type === "tool_result" && waiting.get(block.tool_use_id);
      if (!ended) continue;
      waiting.delete(block.tool_use_id);
      const ending = endingOf(block, record);
      const { message: asked, ...result } = ended;
      // Calls that were queued behind a refused one are marked as refused too, though the user never saw them.
      if (!ending || (ending.rejected && !ending.output && asked && asked === refused)) continue;
      if (ending.rejected) refused = asked;
      yield { ...result, ...ending, at: timeOf(record.timestamp) };
    }
  }
}

function callOf(block: Fields): ToolCall | undefined {
  const [call_id, tool] = [stringOf(block.id), stringOf(block.name)];
  if (!call_id || !tool || QUESTIONS.includes(tool)) return undefined;
  const command = SHELLS.includes(tool) && stringOf(fieldsOf(block.input).command);
  return command
    ? { call_id, tool: tool.toLowerCase(), action: command }
    : { call_id, tool, action: JSON.stringify(block.input ?? {}) };
}

function endingOf(block: Fields, record: Fields): Ending | undefined {
  const text = textOf(block.content);
  if (block.is_error === true) {
    const ending = claudeError(text, stringOf(record.userFeedback));
    // Newer versions mark every denial, whatever its wording.
    return record.toolDenialKind && !ending?.rejected ? undefined : ending;
  }
  // A command that went to the background, or was stopped, has not shown that it works.
  const { backgroundTaskId, interrupted } = fieldsOf(record.toolUseResult);
  return backgroundTaskId || interrupted === true ? undefined : { ok: true, output: unframed(text) };
}
