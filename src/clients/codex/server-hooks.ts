import type { ServerHookFormat } from "../client.js";

const SESSION = ["session_id", "cwd", "turn_id", "transcript_path"];
const CALL = [...SESSION, "tool_name", "tool_input", "tool_use_id"];

export const serverHooks: ServerHookFormat = {
  minVersion: "0.149.0",
  clientName: /^codex/,
  // A session and a subagent each begin before their server is connected.
  fieldsByEvent: {
    UserPromptSubmit: [...SESSION, "prompt"],
    PreToolUse: CALL,
    PostToolUse: [...CALL, "tool_response"],
    Stop: SESSION,
  },
  // Codex fails a hook that names a field which its event lacks, and only a subagent's events have `agent_id`. That id
  // is the id of the subagent's thread, which comes with every call.
  toPayload: (args, { threadId }) => ({ ...args, agent_id: threadId === args.session_id ? undefined : threadId }),
  modelCallMarks: ["callId"],
};
