import type { ToolCall } from "../../schemas/tool-call.js";
import {
  type Ending,
  type Fields,
  fieldsIn,
  fieldsOf,
  integerOf,
  type PastResult,
  type Records,
  stringOf,
  textOf,
  timeOf,
} from "../transcript.js";
import { commandEnding, mcpEnding, outputEnding, patchEnding } from "./call-outcome.js";
import { commandCall, mcpCall, modelCall } from "./tool-call.js";

interface Rollout {
  session?: string | undefined;
  cwd?: string | undefined;
  /** The model's calls that have no result yet, by id. */
  calls: Map<string, ToolCall>;
  /** Commands that outlived their calls, by process, with what they have printed so far. */
  running: Map<string, { id: string; output: string }>;
}

/** The end of a call, as one record tells it. `call` is given by the records that name it themselves. */
interface End {
  id: string;
  ending: Ending | undefined;
  call?: ToolCall | undefined;
}

type Reader = (item: Fields, id: string, rollout: Rollout) => End | undefined;

/** By the type of a record's payload, or of the item in an `item_completed`. */
const READERS = new Map<unknown, Reader>([
  ["function_call", begun],
  ["custom_tool_call", begun],
  ["local_shell_call", begun],
  ["function_call_output", answered],
  ["custom_tool_call_output", answered],
  ["CommandExecution", commandEnded],
  ["exec_command_end", commandEnded],
  ["FileChange", patchEnded],
  ["patch_apply_end", patchEnded],
  [
    "McpToolCall",
    (item, id) => ({ id, call: mcpCall(item), ending: mcpEnding(item.result, fieldsOf(item.error).message) }),
  ],
  [
    "mcp_tool_call_end",
    ({ invocation, result }, id) => ({
      id,
      call: mcpCall(fieldsOf(invocation)),
      ending: mcpEnding(fieldsOf(result).Ok, fieldsOf(result).Err),
    }),
  ],
]);

/** The calls that ended in a Codex rollout. One that it holds in several forms is given once. */
export async function* codexResults(records: Records): AsyncGenerator<PastResult> {
  const rollout: Rollout = { calls: new Map(), running: new Map() };
  const given = new Set<string>();
  for await (const value of records) {
    const record = fieldsOf(value);
    // The first rollouts had no envelope around their items.
    const payload = fieldsOf(record.payload ?? record);
    notePlace(record, payload, rollout);

    const item = payload.type === "item_completed" ? fieldsOf(payload.item) : payload;
    const id = stringOf(item.call_id) ?? stringOf(item.id);
    const end = id ? READERS.get(item.type)?.(item, id, rollout) : undefined;
    if (!end?.ending || given.has(end.id)) continue;
    const call = end.call ?? rollout.calls.get(end.id);
    if (!call) continue;
    given.add(end.id);
    rollout.calls.delete(end.id);
    const session = rollout.session ?? stringOf(payload.thread_id);
    yield { call_id: end.id, ...call, ...end.ending, session, cwd: rollout.cwd, at: timeOf(record.timestamp) };
  }
}

function notePlace(record: Fields, payload: Fields, rollout: Rollout): void {
  // A fork holds its parent's heading after its own.
  if (record.type === "session_meta" || "instructions" in record) rollout.session ??= stringOf(payload.id);
  if (record.type === "session_meta" || record.type === "turn_context")
    rollout.cwd = stringOf(payload.cwd) ?? rollout.cwd;
  if (record.type === "message") rollout.cwd ??= /<cwd>([^<\n]+)<\/cwd>/.exec(textOf(record.content))?.[1];
}

function begun(item: Fields, id: string, { calls }: Rollout): undefined {
  const call = modelCall(item);
  if (call) calls.set(id, call);
}

function answered(item: Fields, id: string, { calls, running }: Rollout): End | undefined {
  const call = calls.get(id);
  const polled =
    call?.tool === "write_stdin" ? running.get(String(integerOf(fieldsIn(call.action).session_id))) : undefined;
  if (call?.tool === "write_stdin" && !polled) return undefined;
  const told = outputEnding(item.output);
  if (!told) return undefined;
  const command = { id: polled?.id ?? id, output: (polled?.output ?? "") + told.output };
  if (!("process" in told)) return { id: command.id, ending: { ...told, output: command.output } };
  running.set(told.process, command);
  return undefined;
}

function commandEnded(item: Fields, id: string): End | undefined {
  // What the user ran with `!`, and keys sent to a running command, are not the agent's commands.
  if (item.source === "user_shell" || item.source === "unified_exec_interaction") return undefined;
  return { id, call: commandCall(item.command), ending: commandEnding(item) };
}

function patchEnded(item: Fields, id: string): End {
  return { id, ending: patchEnding(item) };
}
