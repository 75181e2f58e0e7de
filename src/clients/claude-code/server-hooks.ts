import { parseJson } from "../../runtime/json.js";
import type { ServerHookFormat } from "../client.js";
import type { JsonObject } from "../transcript.js";

const SESSION = ["session_id", "agent_id", "cwd"];
const CALL = [...SESSION, "tool_name", "tool_input", "tool_use_id"];
const JSON_FIELDS = ["tool_input", "tool_response", "tool_calls", "is_interrupt"];

export const serverHooks: ServerHookFormat = {
  minVersion: "2.1.118",
  clientName: /^claude-code$/,
  // SessionStart comes before any server is connected.
  fieldsByEvent: {
    SubagentStart: SESSION,
    UserPromptSubmit: [...SESSION, "prompt", "source", "transcript_path"],
    PreToolUse: CALL,
    PostToolUse: [...CALL, "tool_response"],
    PostToolUseFailure: [...CALL, "error", "is_interrupt"],
    PostToolBatch: [...SESSION, "tool_calls"],
    Stop: [...SESSION, "stop_hook_active"],
  },
  // Every value arrives as text: one that is missing as "", and one that is not a string as JSON.
  toPayload: (args) =>
    Object.fromEntries(
      Object.entries(args)
        .filter(([, text]) => text !== "")
        .map(([field, text]) => [field, holdsJson(args, field) ? parseOrKeep(text) : text]),
    ),
  modelCallMarks: ["claudecode/toolUseId"],
};

/** An MCP tool's response is a list of blocks or plain text, so one that starts with `{` is text that the tool gave. */
function holdsJson(args: JsonObject, field: string): boolean {
  if (field !== "tool_response") return JSON_FIELDS.includes(field);
  return (String(args.tool_name).startsWith("mcp__") ? /^\[\{"type"/ : /^[[{]/).test(String(args[field]));
}

function parseOrKeep(text: unknown): unknown {
  const parsed = typeof text === "string" ? parseJson(text) : undefined;
  return parsed === undefined ? text : parsed;
}
