export const AT = "2026-03-01T10:00:00.000Z";

/** The two records of one call in a Claude Code transcript. */
export function claudeCall(
  id,
  name,
  input,
  content,
  { is_error = false, at = AT, cwd = "/app", sessionId = "s1", ...more } = {},
) {
  const record = (type, block) => ({ type, sessionId, cwd, timestamp: at, message: { role: type, content: [block] } });
  return [
    record("assistant", { type: "tool_use", id, name, input }),
    { ...record("user", { type: "tool_result", tool_use_id: id, content, is_error }), ...more },
  ];
}

const envelope = (type) => (payload) => ({ timestamp: AT, type, payload });
export const codexHead = envelope("session_meta");
export const codexItem = envelope("response_item");
export const codexEvent = envelope("event_msg");

export const functionCall = (call_id, name, input) =>
  codexItem({ type: "function_call", call_id, name, arguments: JSON.stringify(input) });
export const functionOutput = (call_id, output) => codexItem({ type: "function_call_output", call_id, output });
export const execution = (id, script, exit_code, aggregated_output, more = {}) =>
  codexEvent({
    type: "item_completed",
    thread_id: "thread",
    item: {
      type: "CommandExecution",
      id,
      command: ["/bin/bash", "-lc", script],
      status: exit_code === 0 ? "completed" : "failed",
      exit_code,
      aggregated_output,
      ...more,
    },
  });

export async function all(results) {
  const list = [];
  for await (const result of results) list.push(result);
  return list;
}
