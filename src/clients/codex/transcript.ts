import type { CallOutcome, ToolCall } from "../../schemas/tool-call.js";
import { isSoonAfter } from "../rejections.js";
import {
  asInteger,
  asIsoTime,
  asNonBlank,
  contentText,
  type JsonObject,
  objectOrEmpty,
  type PastCall,
  parseObject,
  type TranscriptRecords,
} from "../transcript.js";
import { commandOutcome, mcpOutcome, outputOutcome, patchOutcome } from "./call-outcome.js";
import { commandCall, commandFolder, mcpCall, modelCall } from "./tool-call.js";

/** What has been read so far of a rollout, which is Codex's word for a transcript. */
interface RolloutState {
  session?: string | undefined;
  cwd?: string | undefined;
  /** The model's calls that have no result yet, by id. */
  calls: Map<string, ToolCall>;
  /** By the id of a command that named a folder of its own, that folder. */
  folders: Map<string, string>;
  /** Commands that outlived their calls, by process, with what they have printed so far. */
  running: Map<string, { id: string; output: string }>;
}

/** The end of a call, as one record tells it. `call` is given by the records that name it themselves. */
interface CallEnd {
  id: string;
  outcome: CallOutcome | undefined;
  call?: ToolCall | undefined;
}

export const readTranscript = (records: TranscriptRecords) => codexResults(withRejectionReasons(records));

/** The calls that ended in a Codex rollout. One that it holds in several forms is given once. */
export async function* codexResults(records: TranscriptRecords): AsyncGenerator<PastCall> {
  const rollout: RolloutState = { calls: new Map(), folders: new Map(), running: new Map() };
  const yieldedIds = new Set<string>();
  for await (const value of records) {
    const record = objectOrEmpty(value);
    // The first rollouts had no envelope around their items.
    const payload = objectOrEmpty(record.payload ?? record);
    noteSessionAndCwd(record, payload, rollout);

    const item = payload.type === "item_completed" ? objectOrEmpty(payload.item) : payload;
    const id = asNonBlank(item.call_id) ?? asNonBlank(item.id);
    const folder = id && commandFolder(item, rollout.cwd);
    if (folder) rollout.folders.set(id, folder);
    const end = id ? readItem(item, id, rollout) : undefined;
    if (!end?.outcome || yieldedIds.has(end.id)) continue;
    const call = end.call ?? rollout.calls.get(end.id);
    if (!call) continue;
    yieldedIds.add(end.id);
    rollout.calls.delete(end.id);
    const session = rollout.session ?? asNonBlank(payload.thread_id);
    const cwd = rollout.folders.get(end.id) ?? rollout.cwd;
    rollout.folders.delete(end.id);
    yield { call_id: end.id, ...call, ...end.outcome, session, cwd, at: asIsoTime(record.timestamp) };
  }
}

function noteSessionAndCwd(record: JsonObject, payload: JsonObject, rollout: RolloutState): void {
  // A fork holds its parent's `session_meta` after its own.
  if (record.type === "session_meta" || "instructions" in record) rollout.session ??= asNonBlank(payload.id);
  if (record.type === "session_meta" || record.type === "turn_context")
    rollout.cwd = asNonBlank(payload.cwd) ?? rollout.cwd;
  if (record.type === "message") rollout.cwd ??= /<cwd>([^<\n]+)<\/cwd>/.exec(contentText(record.content))?.[1];
}

/** `item` is a record's payload, or the item in an `item_completed`. Notes a call that begins, and gives one that ends. */
function readItem(item: JsonObject, id: string, rollout: RolloutState): CallEnd | undefined {
  switch (item.type) {
    case "function_call":
    case "custom_tool_call":
    case "local_shell_call": {
      const call = modelCall(item);
      if (call) rollout.calls.set(id, call);
      return undefined;
    }
    case "function_call_output":
    case "custom_tool_call_output":
      return readOutput(item, id, rollout);
    case "CommandExecution":
    case "exec_command_end":
      // What the user ran with `!`, and keys sent to a running command, are not the agent's commands.
      if (item.source === "user_shell" || item.source === "unified_exec_interaction") return undefined;
      return { id, call: commandCall(item.command), outcome: commandOutcome(item) };
    case "FileChange":
    case "patch_apply_end":
      return { id, outcome: patchOutcome(item) };
    case "McpToolCall":
      return { id, call: mcpCall(item), outcome: mcpOutcome(item.result, objectOrEmpty(item.error).message) };
    case "mcp_tool_call_end": {
      const { Ok, Err } = objectOrEmpty(item.result);
      return { id, call: mcpCall(objectOrEmpty(item.invocation)), outcome: mcpOutcome(Ok, Err) };
    }
    default:
      return undefined;
  }
}

/** A command that outlives its call is polled with `write_stdin`. Its outputs are joined under its first call's id. */
function readOutput(item: JsonObject, id: string, { calls, running }: RolloutState): CallEnd | undefined {
  const call = calls.get(id);
  const polled =
    call?.tool === "write_stdin" ? running.get(String(asInteger(parseObject(call.action).session_id))) : undefined;
  if (call?.tool === "write_stdin" && !polled) return undefined;
  const parsed = outputOutcome(item.output);
  if (!parsed) return undefined;
  const command = { id: polled?.id ?? id, output: (polled?.output ?? "") + parsed.output };
  if (!("process" in parsed)) return { id: command.id, outcome: { ...parsed, output: command.output } };
  running.set(parsed.process, command);
  return undefined;
}

/**
 * A command is "declined" whether a policy or the user said no, but only the user also ends the turn. This holds such
 * an item back until that is known, and gives it a `rejectionReason`: the next prompt if it comes soon, or else "".
 */
async function* withRejectionReasons(records: TranscriptRecords): AsyncGenerator<JsonObject> {
  const held: JsonObject[] = [];
  let aborted = false;
  const release = (reason = ""): JsonObject[] => {
    const [first, ...rest] = held.splice(0);
    const payload = objectOrEmpty(first?.payload);
    const rejection = aborted && {
      ...first,
      payload: { ...payload, item: { ...objectOrEmpty(payload.item), rejectionReason: reason } },
    };
    aborted = false;
    return first ? [rejection || first, ...rest] : [];
  };

  for await (const value of records) {
    const record = objectOrEmpty(value);
    const payload = objectOrEmpty(record.payload);
    const item = payload.type === "item_completed" ? objectOrEmpty(payload.item) : undefined;
    if (held.length > 0 && payload.type === "turn_aborted")
      aborted ||= payload.turn_id === objectOrEmpty(held[0]?.payload).turn_id;
    else if (item || payload.type === "task_complete") {
      const soon = isSoonAfter(held[0]?.timestamp, record.timestamp);
      yield* release(item?.type === "UserMessage" && soon ? contentText(item.content).trim() : "");
    }
    if (held.length > 0 || (item?.type === "CommandExecution" && item.status === "declined")) held.push(record);
    else yield record;
  }
  yield* release();
}
