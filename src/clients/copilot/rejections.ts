import { basename, join } from "node:path";
import type { ToolCall, ToolResult } from "../../schemas/tool-call.js";
import { callInPayload, type ShellTools } from "../hook-adapter.js";
import { thisMachine } from "../machine.js";
import { rejectionWithReason } from "../rejections.js";
import { asNonBlank, type JsonObject, objectOrEmpty, parseObject } from "../transcript.js";
import { readLastLines } from "../transcript-tail.js";
import { configFolder } from "./config-folder.js";

const SHELL_TOOLS: ShellTools = new Map([
  ["bash", "bash"],
  ["powershell", "powershell"],
]);

/**
 * The calls that the user rejected in the last turn. They raise no hook, and so are read from the session's log.
 * `prompt` is the one that is being submitted, if any: it is the reason for a call that was dismissed with Esc.
 */
export function rejectionsInLastTurn(session: string, prompt?: string): ToolResult[] {
  const log = join(configFolder(thisMachine()), "session-state", basename(session), "events.jsonl");
  const records = readLastLines(log).map(parseObject);
  const turn = records.slice(records.findLastIndex(({ type }) => type === "user.message") + 1);
  const calls = new Map<unknown, ToolCall | undefined>();
  const results: ToolResult[] = [];
  for (const { type, data, timestamp } of turn) {
    const fields = objectOrEmpty(data);
    if (type === "tool.execution_start") calls.set(fields.toolCallId, loggedCall(fields));
    const call = type === "permission.completed" && calls.get(fields.toolCallId);
    if (!call) continue;
    const { kind, feedback } = objectOrEmpty(fields.result);
    const output = asNonBlank(feedback);
    if (kind === "denied-interactively-by-user" && output) results.push({ ...call, ok: false, rejected: true, output });
    // Only the first counts: calls that were queued behind it are cancelled too.
    if (kind === "cancelled" && prompt)
      return [...results, rejectionWithReason({ ...call, at: asNonBlank(timestamp) }, prompt)];
  }
  return results;
}

function loggedCall({ toolCallId, toolName, arguments: given }: JsonObject): ToolCall | undefined {
  const tool_input = typeof given === "string" ? { command: given } : given;
  return callInPayload({ tool_use_id: toolCallId, tool_name: toolName, tool_input }, SHELL_TOOLS);
}
