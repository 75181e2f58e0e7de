// Hook inputs and transcript records, cut down from those that Claude Code 2.1.353, Codex 0.177.3 and Gemini CLI 0.72.0
// gave in scripted runs, as did Copilot CLI 1.0.102. Cursor's follow its docs, and VS Code's its source.
import { appendFileSync, mkdtempSync } from "node:fs";
import { join } from "node:path";

export const folder = () => mkdtempSync(join(process.env.HOME, "project-"));

export function transcript(...records) {
  const path = join(folder(), "transcript.jsonl");
  appendFileSync(path, records.map((record) => `${JSON.stringify(record)}\n`).join(""));
  return path;
}

export const commandItem = (id, command, fields, turn_id = "turn-1") => ({
  timestamp: new Date().toISOString(),
  type: "event_msg",
  payload: {
    type: "item_completed",
    turn_id,
    item: { type: "CommandExecution", id, command: ["/bin/bash", "-c", command], source: "agent", ...fields },
  },
});

export const exited = (exit_code, aggregated_output = "") => ({
  status: exit_code ? "failed" : "completed",
  exit_code,
  aggregated_output,
});

export const geminiShell = (...lines) => ({
  llmContent: ["<untrusted_context>", ...lines, "Process Group PGID: 11243", "</untrusted_context>"].join("\n"),
});

export const claudeRejection = (ending) =>
  `The user doesn't want to proceed with this tool use. The tool use was rejected (eg. if it was a file edit, the new_string was NOT written to the file). ${ending}`;

const bash = (id, command) => ({ tool_name: "Bash", tool_input: { command }, tool_use_id: id });
const place = (session_id, cwd) => ({ session_id, cwd });
const start = { hook_event_name: "SessionStart", source: "startup" };

const cursor = {
  place: (conversation_id, root) => ({ conversation_id, cursor_version: "2.4.0", workspace_roots: [root] }),
  start: { hook_event_name: "sessionStart", composer_mode: "agent" },
  before: (id, command) => ({ ...bash(id, command), tool_name: "Shell", hook_event_name: "preToolUse" }),
  after: (id, command, exitCode, stdout) => ({
    ...cursor.before(id, command),
    hook_event_name: "postToolUse",
    tool_output: JSON.stringify({ exitCode, stdout }),
  }),
};

/** For each client, what it sends as a session starts, and before and after a command. */
export const PAYLOADS = {
  claude: {
    place,
    start,
    before: (id, command) => ({ ...bash(id, command), hook_event_name: "PreToolUse" }),
    after: (id, command, code, output) => ({
      ...bash(id, command),
      ...(code
        ? { hook_event_name: "PostToolUseFailure", error: `Exit code ${code}\n${output}`, is_interrupt: false }
        : { hook_event_name: "PostToolUse", tool_response: { stdout: output, stderr: "", interrupted: false } }),
    }),
  },
  codex: {
    place: (session, cwd) => ({ ...place(session, cwd), turn_id: "turn-1" }),
    start,
    before: (id, command) => ({ ...bash(id, command), hook_event_name: "PreToolUse" }),
    after: (id, command, code, output) => ({
      ...bash(id, command),
      hook_event_name: "PostToolUse",
      tool_response: output,
      transcript_path: transcript(commandItem(id, command, exited(code, output))),
    }),
  },
  gemini: {
    place,
    start,
    before: (id, command) => ({
      hook_event_name: "BeforeTool",
      timestamp: new Date(Date.UTC(2026, 0, 1, 0, 0, Number(id))).toISOString(),
      tool_name: "run_shell_command",
      tool_input: { command },
    }),
    after: (id, command, code, output) => ({
      ...PAYLOADS.gemini.before(id, command),
      hook_event_name: "AfterTool",
      tool_response: geminiShell(`Output: ${output}`, ...(code ? [`Exit Code: ${code}`] : [])),
    }),
  },
  cursor,
  copilot: {
    place: (session, cwd) => ({ ...place(session, cwd), timestamp: new Date().toISOString() }),
    before: (_, command) => ({ hook_event_name: "PreToolUse", tool_name: "Bash", tool_input: { command } }),
    after: (id, command, code, output) => ({
      ...PAYLOADS.copilot.before(id, command),
      hook_event_name: "PostToolUse",
      tool_result: {
        result_type: "success",
        text_result_for_llm: `${output}\n<shellId: 0 completed with exit code ${code}>`,
      },
    }),
  },
  vscode: {
    place: (session, cwd) => ({
      ...place(session, cwd),
      timestamp: new Date().toISOString(),
      transcript_path: "t.jsonl",
    }),
    start: { ...start, source: "new" },
    before: (id, command) => ({ ...bash(id, command), tool_name: "run_in_terminal", hook_event_name: "PreToolUse" }),
    after: (id, command, code, output) => ({
      ...PAYLOADS.vscode.before(id, command),
      hook_event_name: "PostToolUse",
      tool_response: code ? `${output}\n\nCommand exited with code ${code}` : output,
    }),
  },
};
